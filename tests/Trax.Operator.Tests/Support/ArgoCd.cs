using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Trax.Operator.Tests.Support;

/// <summary>Argo CD's controller, repository server and API server as local processes, on a test's own cluster.</summary>
internal sealed class ArgoCd(LocalCluster cluster) : IAsyncDisposable
{
    // Argo CD needs only that its kinds exist, and conda-forge's package has no CRDs.
    private static readonly string Kinds =
        string.Concat(new[] { "Application", "AppProject", "ApplicationSet" }.Select(kind => $$$"""
        ---
        apiVersion: apiextensions.k8s.io/v1
        kind: CustomResourceDefinition
        metadata: {name: {{{kind.ToLowerInvariant()}}}s.argoproj.io}
        spec:
          group: argoproj.io
          scope: Namespaced
          names: {kind: {{{kind}}}, plural: {{{kind.ToLowerInvariant()}}}s}
          versions:
            - name: v1alpha1
              served: true
              storage: true
              schema:
                openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}

        """));

    private const string Settings = """
        apiVersion: v1
        kind: ConfigMap
        metadata: {name: argocd-cm, labels: {app.kubernetes.io/part-of: argocd}}
        ---
        apiVersion: v1
        kind: Secret
        metadata: {name: argocd-secret, labels: {app.kubernetes.io/part-of: argocd}}
        stringData: {server.secretkey: only-for-this-test}
        ---
        apiVersion: argoproj.io/v1alpha1
        kind: AppProject
        metadata: {name: default}
        spec:
          sourceRepos: ["*"]
          destinations: [{server: "*", namespace: "*"}]
          clusterResourceWhitelist: [{group: "*", kind: "*"}]
        """;

    private readonly string _folder = Directory.CreateTempSubdirectory("trax-argocd-").FullName;
    private readonly List<Daemon> _daemons = [];
    private readonly HttpClient _api = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new($"http://127.0.0.1:{FreePort.Next()}/api/v1/"),
    };

    public ClusterNamespace Namespace { get; } = cluster.Namespace("argocd");

    /// <summary>The working tree of the one Git repository that its Applications come from.</summary>
    public string Repository => Path.Combine(_folder, "repository");

    public static async Task<bool> IsAtHandAsync() => File.Exists((await Tools.CommandAsync("argocd")).File);

    public async Task StartAsync()
    {
        await cluster.KubectlAsync("create", "namespace", Namespace.Name);
        await Namespace.ApplyAsync(Kinds);
        await Eventually.Passes(() => Namespace.ApplyAsync(Settings));
        foreach (var patch in new[] { "config/argocd/health.yaml", "config/argocd/actions.yaml" })
        {
            await Namespace.KubectlAsync("patch", "configmap", "argocd-cm", "--type", "merge", "--patch-file", patch);
        }

        await Command.RunAsync("git", "init", "--initial-branch=main", Repository);
        var (cache, repositories) = (FreePort.Next(), FreePort.Next());
        string[] client = ["--namespace=argocd", $"--repo-server=127.0.0.1:{repositories}", "--repo-server-plaintext"];
        string[] local = ["--address=127.0.0.1", "--metrics-address=127.0.0.1"];
        _daemons.Add(new(await Tools.CommandAsync("valkey-server", "--bind", "127.0.0.1", "--port", $"{cache}", "--save", "")));
        await StartAsync("repo-server", [.. local, $"--port={repositories}", "--disable-tls"]);
        await StartAsync("server", [.. local, .. client, $"--port={_api.BaseAddress!.Port}", "--insecure", "--disable-auth"]);
        await StartAsync(
            "application-controller", [.. client, "--commit-server=127.0.0.1:1", "--app-resync=10", "--app-resync-jitter=0"]);

        async Task StartAsync(string component, string[] arguments)
        {
            var program = await Tools.CommandAsync(
                "argocd", [.. arguments, $"--redis=127.0.0.1:{cache}", $"--metrics-port={FreePort.Next()}"]);
            var own = Directory.CreateDirectory(Path.Combine(_folder, component)).FullName;
            var environment = new Dictionary<string, string?>(cluster.Tool("kubectl").Environment)
            {
                ["ARGOCD_BINARY_NAME"] = $"argocd-{component}",
                ["ARGOCD_FAKE_IN_CLUSTER"] = "true",
                ["ARGOCD_GPG_ENABLED"] = "false",
                ["ARGOCD_ASK_PASS_SOCK"] = Path.Combine(own, "ask-pass.sock"),
            };
            string[] folders =
                ["TMPDIR", "ARGOCD_TLS_DATA_PATH", "ARGOCD_SSH_DATA_PATH", "ARGOCD_GNUPGHOME", "ARGOCD_PLUGINSOCKFILEPATH"];
            Array.ForEach(folders, name => environment[name] = own);
            _daemons.Add(new(program with { Environment = environment }));
        }
    }

    public async Task CommitAsync()
    {
        await Command.RunAsync("git", "-C", Repository, "add", "--all");
        await Command.RunAsync(
            "git", "-C", Repository, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "Edit");
        await Namespace.KubectlAsync("annotate", "--overwrite", "applications", "--all", "argocd.argoproj.io/refresh=hard");
    }

    /// <summary>Waits for the sync status, the health and the last operation's phase, as in "Synced Healthy Succeeded".</summary>
    public Task ExpectAsync(string application, string state) => Eventually.Passes(
        async () =>
        {
            var status =
                (await cluster.ReadAsync($"/apis/argoproj.io/v1alpha1/namespaces/argocd/applications/{application}"))["status"];
            Assert.True(
                $"{status?["sync"]?["status"]} {status?["health"]?["status"]} {status?["operationState"]?["phase"]}"
                    .StartsWith(state, StringComparison.Ordinal),
                $"{application} is not {state}: {status}\n"
                + string.Concat(_daemons.Where(one => one.Exited.IsCompleted).Select(one => one.Log)));
        },
        TimeSpan.FromMinutes(2));

    /// <summary>Waits for a resource's health and message, as Argo CD's pages show them.</summary>
    public Task ExpectAsync(string application, string kind, string name, string health) => Eventually.Passes(
        async () =>
        {
            var tree = await _api.GetFromJsonAsync<JsonNode>($"applications/{application}/resource-tree");
            var node = Assert.Single(tree!["nodes"]!.AsArray(), one => $"{one!["kind"]}/{one["name"]}" == $"{kind}/{name}");
            Assert.StartsWith(health, $"{node!["health"]?["status"]} {node["health"]?["message"]}");
        },
        TimeSpan.FromMinutes(2));

    /// <summary>Picks an action from a resource's menu, where it must be enabled.</summary>
    public async Task ActAsync(string application, string ns, string kind, string name, string action)
    {
        var target = $"namespace={ns}&resourceName={name}&group={Resource.Group}&version={Resource.Version}&kind={kind}";
        var menu = await _api.GetFromJsonAsync<JsonNode>($"applications/{application}/resource/actions?{target}");
        Assert.Contains(menu!["actions"]!.AsArray(), entry => $"{entry!["name"]}" == action && $"{entry["disabled"]}" != "true");
        using var choice = JsonContent.Create(action, new MediaTypeHeaderValue("application/json"));
        using var answer = await _api.PostAsync($"applications/{application}/resource/actions?{target}", choice);
        Assert.True(answer.IsSuccessStatusCode, await answer.Content.ReadAsStringAsync());
    }

    public async ValueTask DisposeAsync()
    {
        _api.Dispose();
        await Task.WhenAll(_daemons.Select(daemon => daemon.DisposeAsync().AsTask()));

        // The repo server makes its folders unreadable, which stops anybody but root from deleting them.
        await Command.RunAsync("chmod", "-R", "u+rwX", _folder);
        Directory.Delete(_folder, recursive: true);
    }
}
