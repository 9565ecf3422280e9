using System.Text;
using k8s.Authentication;
using Trax.Cli.Files;
using Trax.Cli.Shell;

namespace Trax.Cli.Cluster;

/// <summary>
/// Reads kubeconfigs as kubectl does: the first file to define a name wins, and a relative path starts at the file that holds it.
/// </summary>
internal static class Kubeconfigs
{
    private const string ServiceAccount = "/var/run/secrets/kubernetes.io/serviceaccount";

    /// <param name="context">Null for the current one.</param>
    public static ApiServer Read(IReadOnlyList<string> paths, string? context)
    {
        var files = paths.Select(Path.GetFullPath).SelectMany(
            file => Documents.Read(file, File.ReadAllText(file)).Take(1),
            (file, document) => new Entry(document.Json as JsonObject ?? [], Path.GetDirectoryName(file)!)).ToList();
        var name = context ?? files.Select(file => file["current-context"]).FirstOrDefault(current => current is not null)
            ?? throw new CommandException("the kubeconfig has no current context. Use --context, or kubectl config use-context.");
        var chosen = Find(files, "context", name);
        var cluster = Find(files, "cluster", chosen["cluster"]);
        var user = chosen["user"] is { } userName ? Find(files, "user", userName) : new([], "");
        var url = cluster["server"] ?? throw new CommandException($"the cluster \"{chosen["cluster"]}\" has no server.");
        var server = new ApiServer(new(url.Contains("://", StringComparison.Ordinal) ? url : $"https://{url}"))
        {
            Namespace = chosen["namespace"],
            Authorities = cluster.Pem("certificate-authority"),
            IsUnverified = cluster["insecure-skip-tls-verify"] == "true",
            TlsName = cluster["tls-server-name"],
            Proxy = cluster["proxy-url"] is { } proxy ? new(proxy) : null,
            Certificate = user.Pem("client-certificate"),
            Key = user.Pem("client-key"),
            ActsAs = user["as"],
            ActsAsGroups = [.. (user.Json["as-groups"] as JsonArray ?? []).Select(group => $"{group}")],
        };
        return LogIn(server, user, cluster);
    }

    /// <summary>The pod's own ServiceAccount. Null outside a pod that has one.</summary>
    public static ApiServer? InCluster() =>
        Environment.GetEnvironmentVariable("KUBERNETES_SERVICE_HOST") is { Length: > 0 } host
        && int.TryParse(Environment.GetEnvironmentVariable("KUBERNETES_SERVICE_PORT"), out var port)
        && File.Exists($"{ServiceAccount}/token")
            ? new(new UriBuilder("https", host, port).Uri)
            {
                Namespace = File.ReadAllText($"{ServiceAccount}/namespace").Trim(),
                Authorities = File.ReadAllText($"{ServiceAccount}/ca.crt"),
                Authorization = TokenIn($"{ServiceAccount}/token"),
            }
            : null;

    private static Entry Find(List<Entry> files, string kind, string? name) => (
        from file in files
        from entry in (file.Json[$"{kind}s"] as JsonArray ?? []).OfType<JsonObject>()
        where $"{entry["name"]}" == name
        select file with { Json = entry[kind] as JsonObject ?? [] }).FirstOrDefault()
        ?? throw new CommandException($"the {kind} \"{name}\" does not exist. See kubectl config get-{kind}s.");

    private static ApiServer LogIn(ApiServer server, Entry user, Entry cluster)
    {
        if (user.PathOf("tokenFile") is { } file)
        {
            return server with { Authorization = TokenIn(file) };
        }

        if (user["token"] is { } token)
        {
            return server with { Authorization = () => $"Bearer {token}" };
        }

        if (user["username"] is { } name)
        {
            var pair = Convert.ToBase64String(Encoding.UTF8.GetBytes($"{name}:{user["password"]}"));
            return server with { Authorization = () => $"Basic {pair}" };
        }

        if (user.Json["exec"] is JsonObject exec)
        {
            var plugin = new ExecPlugin(exec, user.Folder, ClusterInfo(cluster));
            return server with
            {
                Certificate = plugin.Credential.ClientCertificateData ?? server.Certificate,
                Key = plugin.Credential.ClientKeyData ?? server.Key,
                Authorization = () => plugin.Credential.Token is { Length: > 0 } issued ? $"Bearer {issued}" : null,
            };
        }

        return user.Json["auth-provider"] is { } provider
            ? server with { Authorization = OpenIdConnect(provider), CallsOthers = true }
            : server;
    }

    /// <summary>It is read for each request, since such a token is replaced while it is in use.</summary>
    private static Func<string?> TokenIn(string file)
    {
        _ = Read();
        return Read;

        string Read() => $"Bearer {File.ReadAllText(file).Trim()}";
    }

    private static Func<string?> OpenIdConnect(JsonNode provider)
    {
        var config = $"{provider["name"]}" == "oidc"
            ? new Entry(provider["config"] as JsonObject ?? [], "")
            : throw new CommandException(
                $"kubectl no longer has the auth-provider \"{provider["name"]}\". Use your cloud's credential plugin.");
        if (config["refresh-token"] is not { } refresh)
        {
            return () => $"Bearer {config["id-token"]}";
        }

        var tokens = new OidcTokenProvider(
            config["client-id"], config["client-secret"], config["idp-issuer-url"], config["id-token"], refresh);
        return () => $"{tokens.GetAuthenticationHeaderAsync(CancellationToken.None).GetAwaiter().GetResult()}";
    }

    private static JsonObject ClusterInfo(Entry cluster)
    {
        var info = new JsonObject(cluster.Json.Where(field => field.Key is not ("certificate-authority" or "extensions"))
            .Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone())));
        if (cluster.PathOf("certificate-authority") is { } file)
        {
            info["certificate-authority-data"] ??= Convert.ToBase64String(File.ReadAllBytes(file));
        }

        info["config"] = (cluster.Json["extensions"] as JsonArray ?? [])
            .FirstOrDefault(one => $"{one?["name"]}" == "client.authentication.k8s.io/exec")?["extension"]?.DeepClone();
        return info;
    }

    /// <summary>A part of a kubeconfig, with the folder of its file.</summary>
    private sealed record Entry(JsonObject Json, string Folder)
    {
        public string? this[string field] => $"{Json[field]}" is { Length: > 0 } text ? text : null;

        public string? PathOf(string field) => this[field] is { } path ? Path.GetFullPath(path, Folder) : null;

        public string? Pem(string field) =>
            this[$"{field}-data"] is { } data ? Encoding.UTF8.GetString(Convert.FromBase64String(data))
            : PathOf(field) is { } file ? File.ReadAllText(file)
            : null;
    }
}
