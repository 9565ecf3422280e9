using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using k8s;
using static Trax.Operator.Tests.Support.JobPools;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Queries;

public sealed class ViewerTests(SharedCluster cluster)
{
    [Theory]
    [InlineData("token")]
    [InlineData("exec")]
    [InlineData("certificate")]
    public async Task A_viewer_of_one_namespace_reads_its_logs_and_history_and_nothing_of_another(string credential)
    {
        var local = await cluster.GetAsync();
        await using Tenant shop = await cluster.NewTenantAsync(), bank = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Script("report", "echo ours"));
        await bank.ApplyAsync(Script("report", "echo theirs; exit 1"));
        await shop.CompletedAsync("report");
        var letter = (await bank.OpenDeadLetterAsync("report")).Metadata.Name;
        var theirs = (await bank.QueryAsync("select id, external_id from trax.metadata where scope = $1", bank.Name)).Single();
        var plugin = await ViewerAsync(local, shop, credential);

        await Eventually.Passes(async () => Assert.Equal("ours\n", (await TraxAsync("logs", "report")).Output));
        Assert.Matches(@"\AMANIFEST .*\nreport +\d+ +Completed .*\n\z", (await TraxAsync("runs", "--since=7d")).Output);
        Assert.Contains("Completed", (await TraxAsync("why", "report")).Output);

        string[][] trespasses =
        [
            ["logs", "report", "-n", bank.Name], ["runs", "--since=7d", "-n", bank.Name], ["why", "report", "-n", bank.Name],
            ["runs", "--since=7d", "-A"], ["logs", "--run", $"{theirs[0]}"], ["logs", "--run", $"{theirs[1]}"],
            ["logs", $"deadletter/{letter}"],
        ];
        foreach (var arguments in trespasses)
        {
            var result = await TraxAsync(arguments);
            Assert.Equal((1, ""), (result.ExitCode, result.Output));
            Assert.Matches("Forbidden|in its history", result.Error);
        }

        Task<CommandResult> TraxAsync(params string[] arguments) => (plugin with { Arguments = arguments }).TryRunAsync();
    }

    [Fact]
    public async Task An_answer_passes_through_the_api_server_only_encrypted()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Script("report", "echo confidential"));
        await shop.CompletedAsync("report");
        await using var watch = new Daemon(shop.Namespace.Kubectl("get", "runqueries", "--watch", "-ojson"));

        await Eventually.Passes(async () =>
        {
            Assert.Equal("confidential\n", (await shop.TraxAsync("logs", "report")).Output);
            Assert.Contains("\"answer\"", watch.Log);
        });

        var answer = watch.Log.Split("\"answer\": \"")[1].Split('"')[0];
        Assert.DoesNotContain("confidential", watch.Log + Encoding.Latin1.GetString(Convert.FromBase64String(answer)));
    }

    /// <summary>The plugin with a kubeconfig that holds nothing but this user's credential.</summary>
    private static async Task<Command> ViewerAsync(LocalCluster local, Tenant shop, string credential)
    {
        await shop.KubectlAsync("create", "serviceaccount", "viewer");
        await shop.KubectlAsync(
            "create", "rolebinding", "viewer", "--clusterrole=view", $"--serviceaccount={shop.Name}:viewer", "--user=viewer");
        var token = (await shop.Api.CoreV1.CreateNamespacedServiceAccountTokenAsync(new() { Spec = new() }, "viewer", shop.Name))
            .Status.Token;
        const string Exec = "client.authentication.k8s.io/v1beta1";
        var issued = JsonSerializer.Serialize(new { apiVersion = Exec, kind = "ExecCredential", status = new { token } });
        var user = credential switch
        {
            "token" => $"{{token: {token}}}",
            "exec" => $"{{exec: {{apiVersion: {Exec}, command: echo, args: ['{issued}']}}}}",
            _ => Certificate(local),
        };
        var server = Documents(await local.KubectlAsync("config", "view", "--raw", "--flatten"))[0]["clusters"]![0]!["cluster"]!;
        var kubeconfig = Path.Combine(local.Folder, $"viewer-{shop.Name}.yaml");
        await File.WriteAllTextAsync(kubeconfig, $$$"""
            current-context: viewer
            clusters: [{name: local, cluster: {{{server.ToJsonString()}}}}]
            contexts: [{name: viewer, context: {cluster: local, user: viewer, namespace: {{{shop.Name}}}}}]
            users: [{name: viewer, user: {{{user}}}}]
            """);
        return local.Tool("kubectl-trax") with { Environment = new Dictionary<string, string?> { ["KUBECONFIG"] = kubeconfig } };
    }

    private static string Certificate(LocalCluster local)
    {
        using var authority = X509Certificate2.CreateFromPem(
            File.ReadAllText(Path.Combine(local.Folder, "clients.crt")),
            File.ReadAllText(Path.Combine(local.Folder, "signing.key")));
        using var key = RSA.Create(2048);
        using var certificate = new CertificateRequest("CN=viewer", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
            .Create(authority, authority.NotBefore, authority.NotAfter, [1]);
        return $"{{client-certificate-data: {Encoded(certificate.ExportCertificatePem())}, "
            + $"client-key-data: {Encoded(key.ExportRSAPrivateKeyPem())}}}";

        static string Encoded(string pem) => Convert.ToBase64String(Encoding.ASCII.GetBytes(pem));
    }
}
