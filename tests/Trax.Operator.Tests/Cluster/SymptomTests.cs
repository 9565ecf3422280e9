using Trax.Cli;
using Trax.Cli.Shell;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

/// <summary>What a status says when something is wrong, and when it no longer is.</summary>
public sealed class SymptomTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_pool_with_a_wrong_password_says_so_and_so_does_a_run_that_waits_for_it()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ChangeDatabaseSecretAsync(shop.DatabaseUrl.Replace("@", "wrong@"));
        await shop.ApplyAsync(Pool(), Echo("stranded", "priority: 0"));

        var pool = await shop.PoolAsync("default", Reasons.WorkerNotReady);
        var error = new StringWriter();
        await Plugin.RunAsync(
            ["run", "stranded", "--wait", "--timeout", "2s", "-n", shop.Name, "--kubeconfig",
                (await cluster.GetAsync()).Kubeconfig],
            new Terminal(Stream.Null, TextWriter.Null, error));

        Assert.Equal([Condition.Stalled], pool.Status.Truths());
        Assert.Contains("PostgreSQL refuses the user or the password", pool.Status.Ready().Message);
        Assert.Contains("workerpool.trax.dev/default is not ready: A worker is not ready: PostgreSQL refuses", $"{error}");
    }

    [Fact]
    public async Task A_pool_that_works_on_another_database_is_not_ready()
    {
        using var other = await OwnDatabase.CreateAsync();
        await other.Store.ReadyAsync(default);
        await using var shop = await cluster.NewTenantAsync();
        await shop.ChangeDatabaseSecretAsync(other.Url);

        await shop.ApplyAsync(Pool());

        Assert.Contains("the same database", (await shop.PoolAsync("default", Reasons.WorkerNotReady)).Status.Ready().Message);
    }

    [Fact]
    public async Task Suspending_holds_beside_an_invalid_edit_and_a_group_that_holds_runs_back_is_named()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(
            Pool(spec: "{replicas: 0}"), Group("edited", "{maxActiveJobs: 2}"), Echo("edited", "group: edited"),
            Group("never", "{rateLimit: {starts: 1, per: 45d}}"), Echo("held", "group: never"));
        await shop.ManifestAsync("edited", Reasons.OnDemand);
        await shop.AwaitAsync<ManifestGroupResource>("edited", group => group.Status.IsTrue(Condition.Ready));

        await shop.PatchSpecAsync("trainmanifest/edited", """{"timeout": "soon", "suspend": true}""");
        await shop.PatchSpecAsync("manifestgroup/edited", """{"rateLimit": {"starts": 1, "per": "45d"}, "suspend": true}""");

        Assert.Contains("stays suspended", (await shop.ManifestAsync("edited", Reasons.InvalidSpec)).Status.Ready().Message);
        await Eventually.Passes(async () => Assert.Equal(
            [[false, 2]],
            await shop.QueryAsync("select is_enabled, max_active_jobs from trax.manifest_group where scope = $1", shop.Name)));
        Assert.Contains("spec.rateLimit.per", (await shop.ManifestAsync("held", Reasons.GroupInvalid)).Status.Ready().Message);
    }

    [Fact]
    public async Task A_manifest_that_continues_is_no_longer_degraded_after_a_success_and_its_dead_letter_stays_open()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Failing("recovering", "schedule: {every: 1d}, onDeadLetter: Continue"));
        await shop.AwaitAsync<TrainManifestResource>("recovering", found => found.Status.IsTrue(Condition.Degraded));

        await shop.PatchSpecAsync("trainmanifest/recovering", """{"train": "IEchoTrain"}""");
        await shop.AnnotateAsync("recovering", Marks.RunRequested, "1");

        await shop.AwaitAsync<TrainManifestResource>("recovering", found => found.Status.Truths() is [Condition.Ready]);
        Assert.Null((await shop.OpenDeadLetterAsync("recovering")).Spec.Action);

        await shop.PatchSpecAsync("trainmanifest/recovering", """{"train": "IFailTrain"}""");
        await shop.AnnotateAsync("recovering", Marks.RunRequested, "2");
        await shop.AwaitAsync<TrainManifestResource>("recovering", found => found.Status.IsTrue(Condition.Degraded));
    }

    [Fact]
    public async Task Another_dialects_cron_is_refused_and_a_valid_one_is_said_in_words()
    {
        var shop = await cluster.WithPoolAsync();

        await shop.ApplyAsync(
            Echo("foreign", "schedule: {cron: '0 6 * * ? *'}"), Echo("quartz", "schedule: {cron: '0 30 7 ? * 2-6'}"));

        Assert.Contains("EventBridge", (await shop.ManifestAsync("foreign", Reasons.InvalidSchedule)).Status.Ready().Message);
        var quartz = (await shop.ManifestAsync("quartz", Reasons.Scheduled)).Status;
        Assert.Equal("At 07:30, on Tuesday to Saturday (UTC)", quartz.ScheduleInWords);
        Assert.Contains("write MON-FRI for 2-6", quartz.Ready().Message);
    }
}
