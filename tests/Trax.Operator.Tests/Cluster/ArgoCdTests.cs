using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

/// <summary>On a cluster of its own, into which only Argo CD installs anything.</summary>
[Collection(SharedCluster.Alone)]
public sealed class ArgoCdTests(SharedCluster shared)
{
    private const string Schedules = "trax-reports";

    private static readonly string Sound = Pool() + Echo("good") + Echo("resting", "suspend: true") + Group("good")
        + Group("resting", "{suspend: true}") + Pool("zero", "{replicas: 0}")
        + Document("Calendar", "good", "{dates: ['2025-12-25']}");

    private static readonly string Unsound = Echo("early", "workerPool: later") + Echo("typo", "schedule: {cron: nightly}")
        + Document("Notifier", "typo", "{email: {to: [nobody]}}") + Failing("failing") + Pool("typo", "{image: no-such-image}")
        + Run("good", "{train: IEchoTrain, input: {message: hello}}") + Run("typo", "{train: IEchoTrain, input: {mesage: x}}");

    private static readonly (string Kind, string Name, string Health)[] Healths =
    [
        ("TrainManifest", "good", "Healthy Scheduled: "),
        ("TrainManifest", "resting", "Healthy Suspended: "),
        ("TrainManifest", "early", "Progressing WorkerPoolNotFound: "),
        ("TrainManifest", "typo", "Degraded InvalidSchedule: spec.schedule.cron: \"nightly\""),
        ("TrainManifest", "failing", "Degraded DeadLettered: The DeadLetter failing-"),
        ("ManifestGroup", "good", "Healthy Applied: "),
        ("ManifestGroup", "resting", "Healthy Suspended: "),
        ("WorkerPool", "default", "Healthy Available: "),
        ("WorkerPool", "zero", "Healthy ScaledToZero: "),
        ("WorkerPool", "typo", "Degraded ImagePullBackOff: "),
        ("Calendar", "good", "Healthy Applied: "),
        ("Notifier", "typo", "Degraded InvalidSpec: "),
        ("TrainRun", "good", "Healthy Completed: "),
        ("TrainRun", "typo", "Degraded InvalidInput: "),
    ];

    [Fact]
    public async Task Argo_cd_installs_syncs_judges_and_acts_or_without_it_lua_runs_the_health_checks() =>
        await (await ArgoCd.IsAtHandAsync() ? UnderArgoCdAsync() : InLuaAsync());

    [Fact]
    public void Every_kind_has_a_health_check() => Assert.Equal(
        Directory.GetFiles(Repository.PathOf("config/crds"))
            .Select(file =>
                $"resource.customizations.health.trax.dev_{Documents(File.ReadAllText(file))[0]["spec"]!["names"]!["kind"]}")
            .Order(),
        HealthChecks().Select(check => check.Key).Order());

    [Theory]
    [InlineData("{}")]
    [InlineData("{observedGeneration: 1, conditions: [{type: Ready, status: 'True', reason: Scheduled, message: Fine.}]}")]
    public async Task A_spec_that_the_operator_has_not_read_is_progressing(string status) => Assert.StartsWith(
        "Progressing Waiting for the Trax operator",
        await Lua.JudgeAsync(
            (string)HealthChecks().First().Value!, Documents($"{{metadata: {{generation: 2}}, status: {status}}}")[0]));

    private static JsonObject HealthChecks() =>
        Documents(File.ReadAllText(Repository.PathOf("config/argocd/health.yaml")))[0]["data"]!.AsObject();

    private static string InLaterWave(string documents) =>
        documents.Replace("metadata: {", "metadata: {annotations: {argocd.argoproj.io/sync-wave: '1'}, ");

    private static async Task UnderArgoCdAsync()
    {
        await using var local = await LocalCluster.StartWithoutChartAsync();
        await using var argo = new ArgoCd(local);
        await argo.StartAsync();
        await local.KubectlAsync("create", "namespace", "trax-system");
        await local.Namespace("trax-system")
            .KubectlAsync("create", "secret", "generic", "trax-db-app", $"--from-literal=uri={local.DatabaseUrl}");
        await Command.RunAsync("cp", "-R", "charts", argo.Repository);
        var production = Directory.CreateDirectory(Path.Combine(argo.Repository, "production")).FullName;

        // The last of them is in a later wave, which the suspended ones must not hold back.
        await File.WriteAllTextAsync(Path.Combine(production, "sound.yaml"), Sound + InLaterWave(Echo("later")));
        await argo.CommitAsync();
        await argo.Namespace.ApplyAsync(Regex.Replace(
            await File.ReadAllTextAsync(Repository.PathOf("config/argocd/applications.yaml")),
            @"https://git\.example\.com/\S+", $"file://{argo.Repository}"));

        await argo.ExpectAsync("trax", "Synced Healthy Succeeded");
        await argo.ExpectAsync(Schedules, "Synced Healthy Succeeded");
        var shop = new Tenant(local, local.Namespace("reports"));
        using var api = shop.Api;
        await shop.CompletedAsync("later");
        await ActsAsync(argo, shop);
        await HookHoldsTheSyncAsync(argo, shop, production);

        await shop.PatchSpecAsync("trainmanifest/good", """{"input": {"message": "by hand"}}""");
        await shop.AwaitAsync<TrainManifestResource>("good", found => !$"{found.Spec.Input}".Contains("by hand"));
        await argo.ExpectAsync(Schedules, "Synced Healthy Succeeded");

        // In the last wave, since a sync that waits for them to be healthy would hold up the next commit.
        await File.WriteAllTextAsync(Path.Combine(production, "unsound.yaml"), InLaterWave(Unsound));
        await argo.CommitAsync();
        await Task.WhenAll(Healths.Select(one => argo.ExpectAsync(Schedules, one.Kind, one.Name, one.Health)));
        await argo.ExpectAsync(Schedules, "Synced Degraded");
        await ResolvesAsync(argo, shop);

        File.Delete(Path.Combine(production, "unsound.yaml"));
        await argo.CommitAsync();
        await shop.DeletedInDatabaseAsync("failing");
        await argo.ExpectAsync(Schedules, "Synced Healthy Succeeded");

        await DeleteAsync(argo, Schedules);
        await shop.DeletedInDatabaseAsync("good");
        await Eventually.Passes(async () => Assert.Empty(await shop.ListAsync<V1Deployment>()));
        await DeleteAsync(argo, "trax");
        await new OperatorPods(local).GoneAsync();
        Assert.Empty(await shop.ListAsync<TrainManifestResource>());
    }

    private static async Task HookHoldsTheSyncAsync(ArgoCd argo, Tenant shop, string folder)
    {
        using var flags = new Flags();
        var (hook, sound) = (Path.Combine(folder, "hook.yaml"), Path.Combine(folder, "sound.yaml"));
        var pod = $"{{spec: {{containers: [{JobPools.Shell($"{flags.Add("begun")}; {flags.Await("done")}")}]}}}}";
        await shop.ApplyAsync(Pool("migrate", $"{{type: Job, template: {pod}}}"));
        await File.WriteAllTextAsync(hook, Run("migrate", "{train: IContainerTrain, workerPool: migrate}")
            .Replace("metadata: {", "metadata: {annotations: {argocd.argoproj.io/hook: PreSync}, "));
        await File.AppendAllTextAsync(sound, Echo("migrated"));
        await argo.CommitAsync();

        await Eventually.True(() => flags.Count("begun") == 1, "the hook to begin", TimeSpan.FromMinutes(2));
        await argo.ExpectAsync(Schedules, "TrainRun", "migrate", "Progressing Running: ");
        await shop.LetSecondsPassAsync(3);
        Assert.Null(await shop.FindAsync<TrainManifestResource>("migrated"));

        flags.Raise("done");
        await shop.CompletedAsync("migrated");
        await argo.ExpectAsync(Schedules, "Synced Healthy Succeeded");
        File.Delete(hook);
        await argo.CommitAsync();
        await shop.KubectlAsync("delete", "workerpool/migrate", "trainrun/migrate");
    }

    private static async Task ActsAsync(ArgoCd argo, Tenant shop)
    {
        await argo.ActAsync(Schedules, shop.Name, "TrainManifest", "good", "run-now");
        await shop.CompletedAsync("good", 2);
        foreach (var kind in new[] { "TrainManifest", "ManifestGroup" })
        {
            await argo.ActAsync(Schedules, shop.Name, kind, "good", "suspend");
            await argo.ExpectAsync(Schedules, kind, "good", "Healthy Suspended: ");
            await argo.ExpectAsync(Schedules, "Synced Healthy");
            await argo.ActAsync(Schedules, shop.Name, kind, "good", "resume");
        }
    }

    private static async Task ResolvesAsync(ArgoCd argo, Tenant shop)
    {
        foreach (var (action, health) in new[] { ("retry", "Healthy Retried: "), ("acknowledge", "Healthy Acknowledged: ") })
        {
            var letter = (await shop.OpenDeadLetterAsync("failing")).Name();
            await argo.ExpectAsync(Schedules, "DeadLetter", letter, "Degraded AwaitingIntervention: ");
            await argo.ActAsync(Schedules, shop.Name, "DeadLetter", letter, action);
            await argo.ExpectAsync(Schedules, "DeadLetter", letter, health);
        }

        await argo.ExpectAsync(Schedules, "TrainManifest", "failing", "Healthy Scheduled: ");
    }

    private static async Task DeleteAsync(ArgoCd argo, string application)
    {
        await argo.Namespace.KubectlAsync(
            "patch", "application", application, "--type=merge", "-p",
            """{"metadata": {"finalizers": ["resources-finalizer.argocd.argoproj.io"]}}""");
        await argo.Namespace.KubectlAsync("delete", "application", application, "--timeout=120s");
    }

    private async Task InLuaAsync()
    {
        await using var shop = await shared.NewTenantAsync();
        await shop.ApplyAsync(Sound, Unsound);
        foreach (var (kind, name, health) in Healths)
        {
            await Eventually.Passes(async () => Assert.StartsWith(
                health,
                await Lua.JudgeAsync(
                    (string)HealthChecks()[$"resource.customizations.health.trax.dev_{kind}"]!,
                    await shop.Namespace.GetAsync($"{kind}/{name}"))));
        }
    }
}
