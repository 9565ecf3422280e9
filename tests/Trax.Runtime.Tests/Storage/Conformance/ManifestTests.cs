using Trax.Records;
using Trax.Scheduling;
using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

public abstract class ManifestTests(Provider provider) : StoreTests(provider)
{
    private static readonly ManifestDefinition Hourly = Defined("hourly") with { Schedule = Every.Hours(1) };

    [Fact]
    public async Task Every_field_is_stored_as_declared()
    {
        var declared = Hourly with
        {
            Pool = "reports",
            Group = "nightly",
            Priority = 7,
            ConcurrencyPolicy = ConcurrencyPolicy.Replace,
            Policy = new RunPolicy(2, TimeSpan.FromMilliseconds(1500), TimeSpan.FromDays(30)),
            OnDeadLetter = DeadLetterPolicy.Continue,
            IsEnabled = true,
        };

        Assert.Equal(declared, ManifestDefinition.Of(await Declare(declared)));
    }

    [Fact]
    public async Task Declaring_the_same_again_changes_nothing()
    {
        await Declare(Hourly);
        await Tick();
        var before = await Single<Manifest>();

        var after = await Declare(Hourly);

        Assert.Equivalent(before, after);
        Assert.Equal(before.Revision, after.Revision);
    }

    [Fact]
    public async Task An_edit_that_leaves_the_schedule_alone_keeps_a_tick_that_is_due()
    {
        var before = await Declare(Hourly);
        var after = await Declare(Hourly with { Input = "[2]" });

        Assert.Equal(before.NextRunTime, after.NextRunTime);
        await Tick();
        Assert.Equal("[2]", (await Single<WorkQueue>()).Input);
    }

    [Fact]
    public async Task A_tick_is_queued_once_however_many_schedulers_saw_it_due()
    {
        var manifest = await Declare(Hourly with { ConcurrencyPolicy = ConcurrencyPolicy.Allow });
        var due = await Store.Manifests.DueAsync(Scopes.App, 10, default);
        var advance = TickPlanner.Plan(Assert.Single(due.Manifests), due.Now).Advance;

        var winners = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(_ => Task.Run(() => Store.Manifests.AdvanceAsync([advance], default))));
        var attempt = await Start();
        await Complete(attempt);

        Assert.Single(winners.SelectMany(ids => ids));
        Assert.Empty(await Store.Manifests.AdvanceAsync([advance], default));
        Assert.Equal(manifest.NextRunTime, attempt.Metadata.ScheduledTime);
        Assert.Equal(manifest.NextRunTime + Hour, (await Store.Manifests.DueAsync(Scopes.App, 10, default)).NextDueAt);
    }

    [Fact]
    public async Task Catch_up_ticks_of_several_manifests_run_oldest_first()
    {
        var (a, b) = (await Declare(Defined("a")), await Declare(Defined("b")));
        var day = new DateTime(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);

        await Store.Manifests.AdvanceAsync(
            [
                new(a.Id, a.Revision, null, null, null) { Ticks = [day, day.AddHours(1)] },
                new(b.Id, b.Revision, null, null, null) { Ticks = [day.AddHours(5)] },
            ],
            default);
        await Dispatch();

        Assert.Equal(
            [(a.Id, day), (b.Id, day.AddHours(5))],
            (await Claim()).Select(run => (run.Metadata.ManifestId!.Value, run.Metadata.ScheduledTime!.Value)).Order());
    }

    [Theory]
    [InlineData(ConcurrencyPolicy.Forbid, 1, false)]
    [InlineData(ConcurrencyPolicy.Allow, 2, false)]
    [InlineData(ConcurrencyPolicy.Replace, 2, true)]
    public async Task The_concurrency_policy_decides_what_a_tick_does_beside_a_run(
        ConcurrencyPolicy policy, int runs, bool isCancelled)
    {
        await Trigger(await Declare(Hourly with { ConcurrencyPolicy = policy }));
        var running = await Start();

        await Tick();

        Assert.Equal(runs, (await All<WorkQueue>()).Count);
        Assert.Equal(isCancelled, (await Attempt(running)).CancelRequested);
        Assert.Equal(policy == ConcurrencyPolicy.Allow ? 1 : 0, await Dispatch());
    }

    [Fact]
    public async Task Suspension_outlasts_a_declaration_that_does_not_mention_it_and_resuming_fires_nothing()
    {
        await Declare(Hourly);
        await Tick();
        var next = (await Single<Manifest>()).NextRunTime;

        await Declare(Hourly with { IsEnabled = false });
        Assert.Null((await Declare(Hourly)).NextRunTime);
        Assert.Equal(next, (await Declare(Hourly with { IsEnabled = true })).NextRunTime);
    }

    [Fact]
    public async Task A_suspended_group_skips_its_ticks()
    {
        await Group("off", isEnabled: false);
        var manifest = await Declare(Hourly with { Group = "off" });

        await Tick();

        Assert.Empty(await All<WorkQueue>());
        Assert.Equal(manifest.NextRunTime + Hour, (await Single<Manifest>()).NextRunTime);
    }

    [Fact]
    public async Task Correcting_a_misspelt_train_frees_the_run_that_waits_for_it()
    {
        await Trigger(await Declare(Defined("m") with { Train = "IReprotTrain", Pool = "typo" }));
        await Dispatch();

        await Declare(Defined("m") with { Input = "[2]" });

        var attempt = Assert.Single(await Claim());
        Assert.Equal((Train, "default", "[2]"), (attempt.Metadata.Name, attempt.Metadata.WorkerPool, attempt.Input));
    }

    [Fact]
    public async Task Deleting_drops_waiting_runs_and_lets_a_running_one_finish_for_good()
    {
        var manifest = await Declare(Hourly with { ConcurrencyPolicy = ConcurrencyPolicy.Allow });
        await Trigger(manifest);
        var running = await Start();
        await Trigger(manifest);
        await Dispatch();
        await Trigger(manifest);

        await Store.Manifests.DeleteAsync([manifest.Id], default);
        await Tick();

        Assert.Equal(running.Metadata.WorkQueueId, (await Single<WorkQueue>()).Id);
        Assert.False((await Attempt(running)).CancelRequested);
        await Fail(running, FollowUp.Retry(Charge.Retry, TimeSpan.Zero));
        Assert.Empty(await All<WorkQueue>());
        Assert.Empty(await All<BackgroundJob>());
        Assert.Equal(
            [TrainState.Failed, TrainState.Cancelled, TrainState.Cancelled],
            (await All<Metadata>()).Select(attempt => attempt.TrainState).Order());
        Assert.Null(await Store.Manifests.TriggerAsync(new(manifest.Id), default));
    }

    [Fact]
    public async Task A_manifest_that_is_created_again_repeats_nothing()
    {
        var once = Defined("once") with { Schedule = Schedule.At(DateTimeOffset.UtcNow.AddMinutes(-5)) };
        var manifest = await Declare(once);
        await Tick();
        Assert.NotNull(await Store.Manifests.TriggerAsync(new(manifest.Id, "request-1"), default));
        Assert.Equal(2, (await All<WorkQueue>()).Count);
        await Store.Manifests.DeleteAsync([manifest.Id], default);

        var again = await Declare(once);

        Assert.Equal((manifest.Id, null, null), (again.Id, again.NextRunTime, again.DeletedAt));
        Assert.Null(await Store.Manifests.TriggerAsync(new(manifest.Id, "request-1"), default));
        var next = await Store.Manifests.TriggerAsync(new(manifest.Id, "request-2"), default);
        Assert.Equal(next!.ExternalId, (await Single<Manifest>()).RequestedRunId);
    }

    [Fact]
    public async Task Pruning_deletes_only_what_code_declared_under_the_prefix_in_that_scope()
    {
        ManifestDefinition[] spared =
            [Defined("syncXa"), Defined("sync_r") with { Source = Source.Resource }, Defined("sync_a", "elsewhere")];
        await new Declarer(Store).DeclareAsync([Defined("sync_a"), Defined("sync_b"), .. spared], null, default);

        await new Declarer(Store).DeclareAsync([Defined("sync_b")], new Pruning("", "sync_"), default);

        var deleted = Assert.Single(await All<Manifest>(), manifest => manifest.DeletedAt is not null);
        Assert.Equal(("", "sync_a"), (deleted.Scope, deleted.ExternalId));
    }

    [Fact]
    public async Task Code_does_not_overwrite_what_a_resource_declares()
    {
        await Declare(Defined("m") with { Source = Source.Resource });
        await Group("g", cap: 1);
        await Store.Manifests.DeclareGroupsAsync([new GroupDefinition("", "g", Source.Resource) { MaxActiveJobs = 2 }], default);

        await Group("g", cap: 3);

        Assert.Equal(0, (await Declare(Defined("m") with { Priority = 5 })).Priority);
        Assert.Equal(2, (await Single<ManifestGroup>()).MaxActiveJobs);
    }

    [Fact]
    public async Task Naming_a_group_leaves_its_settings_alone_and_deleting_removes_it()
    {
        await Group("g", cap: 3);
        await Store.Manifests.DeclareGroupsAsync([new GroupDefinition("", "g", Source.Code) { OnlyIfMissing = true }], default);

        var group = await Single<ManifestGroup>();
        Assert.Equal(3, group.MaxActiveJobs);
        await Store.Manifests.DeleteGroupsAsync([group.Id], default);
        Assert.Empty(await All<ManifestGroup>());
    }

    [Fact]
    public async Task Deleting_a_group_frees_the_runs_of_its_manifests_in_code()
    {
        await Store.Manifests.DeclareGroupsAsync([new GroupDefinition("", "g", Source.Resource) { IsEnabled = false }], default);
        await Trigger(await Declare(Defined("m") with { Group = "g" }));
        Assert.Equal(0, await Dispatch());

        await Store.Manifests.DeleteGroupsAsync([(await Single<ManifestGroup>()).Id], default);

        Assert.Equal(1, await Dispatch());
    }

    [Fact]
    public async Task A_manifest_counts_its_failures_until_a_success()
    {
        await Trigger(await Declare(Defined("m")));
        await Fail(await Start(), FollowUp.Retry(Charge.Retry, TimeSpan.Zero));
        await Fail(await Start(), FollowUp.Retry(Charge.Retry, TimeSpan.Zero));
        Assert.Equal((2, null), ((await Single<Manifest>()).ConsecutiveFailures, (await Single<Manifest>()).LastSuccessTime));

        var last = await Start();
        await Complete(last);

        Assert.Equal(
            (0, (await Attempt(last)).EndTime),
            ((await Single<Manifest>()).ConsecutiveFailures, (await Single<Manifest>()).LastSuccessTime));
    }

    public sealed class OnPostgres() : ManifestTests(Provider.Postgres);

    public sealed class InMemory() : ManifestTests(Provider.InMemory);
}
