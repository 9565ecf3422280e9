using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class ArgoCdTests(SharedCluster cluster)
{
    [Fact]
    public async Task The_health_checks_judge_every_kind_as_the_api_server_returns_it()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.KubectlAsync("create", "configmap", "argocd-cm", "--from-literal=url=kept");
        await shop.KubectlAsync(
            "patch", "configmap", "argocd-cm", "--type", "merge", "--patch-file", "config/argocd/health.yaml");
        var settings = (await shop.FindAsync<V1ConfigMap>("argocd-cm"))!.Data;
        var documents = Echo("argo-good") + Echo("argo-resting", "suspend: true") + Echo("argo-early", "workerPool: later")
            + Echo("argo-typo", "schedule: {cron: nightly}") + Failing("argo-failing")
            + Group("argo-good") + Group("argo-resting", "{suspend: true}")
            + Pool("argo-zero", "{replicas: 0}") + Pool("argo-typo", "{image: no-such-image}");

        var created = await (shop.Namespace.Kubectl("create", "-f-", "-ojson") with { Input = documents }).RunAsync();

        Assert.Equal("kept", settings["url"]);
        foreach (var unread in Cli.Files.Documents.Read("", created))
        {
            Assert.StartsWith("Progressing Waiting for the Trax operator", await HealthAsync(settings, unread.Json!));
        }

        var letter = (await shop.OpenDeadLetterAsync("argo-failing")).Name();
        await ExpectAsync("trainmanifests/argo-good", "Healthy Scheduled: ");
        await ExpectAsync("trainmanifests/argo-resting", "Suspended Suspended: ");
        await ExpectAsync("trainmanifests/argo-early", "Progressing WorkerPoolNotFound: ");
        await ExpectAsync("trainmanifests/argo-typo", "Degraded InvalidSchedule: spec.schedule.cron: \"nightly\"");
        await ExpectAsync("trainmanifests/argo-failing", $"Degraded DeadLettered: The DeadLetter {letter} is open");
        await ExpectAsync($"deadletters/{letter}", "Degraded AwaitingIntervention: ");
        await ExpectAsync("manifestgroups/argo-good", "Healthy ");
        await ExpectAsync("manifestgroups/argo-resting", "Suspended ");
        await ExpectAsync("workerpools/default", "Healthy Available: ");
        await ExpectAsync("workerpools/argo-zero", "Healthy ScaledToZero: ");
        await ExpectAsync("workerpools/argo-typo", "Degraded ImagePullBackOff: ");

        // The answer to an edit still has the conditions of the spec before it.
        var edited = await shop.KubectlAsync(
            "patch", "tm/argo-good", "--type=merge", "-p", """{"spec": {"priority": 1}}""", "-ojson");
        Assert.StartsWith("Progressing ", await HealthAsync(settings, JsonNode.Parse(edited)!));

        await shop.PatchSpecAsync($"deadletter/{letter}", """{"action": "Acknowledge"}""");
        await ExpectAsync($"deadletters/{letter}", "Healthy Acknowledged: ");
        await ExpectAsync("trainmanifests/argo-failing", "Healthy Scheduled: ");

        Task ExpectAsync(string path, string health) => Eventually.Passes(async () =>
        {
            using var live = await shop.Api.SendAsync(
                HttpMethod.Get, $"apis/trax.dev/v1alpha1/namespaces/{shop.Name}/{path}", null, default);
            Assert.StartsWith(health, await HealthAsync(settings, JsonObject.Create(live.RootElement)!));
        });
    }

    [Fact]
    public async Task The_operators_application_names_the_chart_and_values_that_it_takes()
    {
        var sources = Documents(await File.ReadAllTextAsync(Repository.PathOf("config/argocd/applications.yaml")))
            .Select(application => application["spec"]!["source"]!).ToList();

        var chart = await Tools.RunAsync(
            "helm3",
            ["template", "trax", (string)sources[0]["path"]!, "--values=-"],
            sources[0]["helm"]!["valuesObject"]!.ToJsonString());

        Assert.Contains("trax-db-app", chart);
    }

    /// <summary>Runs the script as Argo CD does: with the object as <c>obj</c>, and without Lua's string library.</summary>
    private static Task<string> HealthAsync(IDictionary<string, string> settings, JsonNode resource) => new Command("lua5.1", "-")
    {
        Input = $$"""
            local check = assert(loadstring({{Lua(settings[$"resource.customizations.health.trax.dev_{resource["kind"]}"])}}))
            setfenv(check, {obj = {{Lua(resource)}}, ipairs = ipairs, pairs = pairs})
            debug.setmetatable("", nil)
            local health = check()
            io.write(health.status, " ", health.message)
            """,
    }.RunAsync();

    private static string Lua(JsonNode? node) => node switch
    {
        null => "nil",
        JsonObject fields => $"{{{string.Join(',', fields.Select(field => $"[{Lua(field.Key)}]={Lua(field.Value)}"))}}}",
        JsonArray items => $"{{{string.Join(',', items.Select(Lua))}}}",
        _ when node.GetValueKind() == JsonValueKind.String =>
            $"'{string.Concat(Encoding.UTF8.GetBytes((string)node!).Select(b => $"\\{b}"))}'",
        _ => node.ToJsonString(),
    };
}
