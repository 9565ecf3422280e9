using System.Text.Json;
using Trax.ProcessNode.Api;
using Trax.ProcessNode.Network;

namespace Trax.ProcessNode.Containers;

/// <summary>Works out afresh, at each start of a container, what its process is to be.</summary>
internal sealed class Launcher(
    IKubernetes client,
    KubernetesClientConfiguration cluster,
    NodeSettings settings,
    Images images,
    Volumes volumes,
    ContainerEnvironment environment,
    Routes routes)
{
    private static readonly TimeSpan TokenLife = TimeSpan.FromDays(365);

    public string LogOf(V1Pod pod, V1Container container) =>
        Path.Combine(settings.State, "logs", $"{pod.Namespace()}_{pod.Name()}_{container.Name}.log");

    public static string MessageFileOf(Sandbox sandbox, V1Container container) =>
        Path.Combine(sandbox.Folder, $"termination-log-{container.Name}");

    public async Task<ContainerProcess> StartAsync(Sandbox sandbox, V1Container container, CancellationToken stop)
    {
        var image = images.Find(container.Image);
        var mounts = await volumes.MountAsync(sandbox, container, stop);
        var declared = await environment.ResolveAsync(sandbox, container, stop);
        if (image.Folder is not null)
        {
            mounts.TryAdd("/app", image.Folder);
        }

        mounts[container.TerminationMessagePath] = MessageFileOf(sandbox, container);
        var paths = new PathMap(mounts);
        string Localize(string text) => paths.Apply(routes.ResolveNames(text));

        var home = Path.Combine(sandbox.Folder, $"home-{container.Name}");
        Directory.CreateDirectory(home, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        var variables = Defaults(sandbox, home);
        foreach (var (name, value) in declared)
        {
            variables[name] = Localize(value);
        }

        BindToPodAddress(sandbox, image, paths, variables);
        if (container.VolumeMounts?.Any(mount => mount.MountPath == Volumes.TokenPath) == true)
        {
            variables["KUBECONFIG"] = await WriteKubeconfigAsync(sandbox.Pod, home, stop);
        }

        var command = (container.Command ?? [image.Entrypoint]).Concat(container.Args ?? [])
            .Select(word => Localize(ContainerEnvironment.Expand(word, declared)));
        var workingFolder = container.WorkingDir is { } folder ? paths.Apply(folder) : image.Folder ?? home;
        var pidFile = Path.Combine(settings.State, "run", $"pod-{sandbox.Pod.Uid()}-{container.Name}.pid");
        var launch = new Launch(image, workingFolder, variables, paths);
        return new ContainerProcess(launch, command, LogOf(sandbox.Pod, container), pidFile);
    }

    // Nothing else of the node's environment reaches a Pod, least of all the administrator's KUBECONFIG or HOME.
    private Dictionary<string, string> Defaults(Sandbox sandbox, string home) => new()
    {
        ["PATH"] = $"{Environment.GetEnvironmentVariable("PATH")}:{settings.PostgresBin}",
        ["DOTNET_ROOT"] = Environment.GetEnvironmentVariable("DOTNET_ROOT") ?? "",
        // A process that is killed would leave the runtime's diagnostic sockets behind in /tmp.
        ["DOTNET_EnableDiagnostics"] = "0",
        // Mapping compiled code twice takes a tenth of each start.
        ["DOTNET_EnableWriteXorExecute"] = "0",
        ["HOME"] = home,
        ["HOSTNAME"] = sandbox.Pod.Name(),
        ["HTTP_PROXY"] = $"http://127.0.0.1:{settings.ProxyPort}",
        ["NO_PROXY"] = "127.0.0.1,localhost",
    };

    // All Pods share the machine's network, so each has to listen on its own address alone.
    private static void BindToPodAddress(Sandbox sandbox, Image image, PathMap paths, Dictionary<string, string> variables)
    {
        if (image.Id == Images.Postgres)
        {
            variables.TryAdd("PGHOST", sandbox.Address.ToString());
            var data = variables.GetValueOrDefault("PGDATA") ?? paths.Apply("/var/lib/postgresql/data");
            variables["PGDATA"] = paths.IsMapped(data) ? data : Path.Combine(sandbox.Folder, "postgres");
        }

        // In any image, since a pool can bring its worker into one.
        variables.Remove("ASPNETCORE_HTTP_PORTS", out var ports);
        if (variables.TryGetValue("ASPNETCORE_URLS", out var given))
        {
            // The Pod's address also stands for its loopback, which would otherwise be every Pod's.
            ports = string.Join(';', given.Split(';').Select(url => url[(url.LastIndexOf(':') + 1)..]));
        }

        var urls = (ports ?? "8080").Split(';').Select(port => $"http://{sandbox.Address}:{port}");
        variables["ASPNETCORE_URLS"] = string.Join(';', urls);
    }

    // Clients look at KUBECONFIG before the mounted token, whose fixed path cannot differ from Pod to Pod here.
    private async Task<string> WriteKubeconfigAsync(V1Pod pod, string home, CancellationToken stop)
    {
        var request = new Authenticationv1TokenRequest
        {
            Spec = new()
            {
                ExpirationSeconds = (long)TokenLife.TotalSeconds,
                BoundObjectRef = new() { ApiVersion = "v1", Kind = "Pod", Name = pod.Name(), Uid = pod.Uid() },
            },
        };
        var granted = await client.CoreV1.CreateNamespacedServiceAccountTokenAsync(
            request, pod.Spec.ServiceAccountName, pod.Namespace(), cancellationToken: stop);

        var authority = Path.Combine(settings.State, "certificates", "apiserver.crt");
        var path = Path.Combine(home, "kubeconfig");
        await File.WriteAllTextAsync(path, $$"""
            apiVersion: v1
            kind: Config
            current-context: pod
            contexts:
              - name: pod
                context: {cluster: local, user: pod, namespace: "{{pod.Namespace()}}"}
            clusters:
              - name: local
                cluster:
                  server: {{cluster.Host}}
                  certificate-authority: {{JsonSerializer.Serialize(authority)}}
            users:
              - name: pod
                user: {token: "{{granted.Status.Token}}"}
            """, stop);
        return path;
    }
}
