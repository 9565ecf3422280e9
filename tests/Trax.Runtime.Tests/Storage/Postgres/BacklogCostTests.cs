using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Postgres;

/// <summary>Whatever is waiting, a pass reads about what it starts. The backlogs are far longer than any bound here.</summary>
[Trait(Speed.Name, Speed.Slow)]
public sealed class BacklogCostTests
{
    private const int Backlog = 20_000;
    private const int Groups = 2_000;
    private const int Slots = 24;
    private const string Train = MeteredStore.Train;

    private static readonly PoolKey Pool = new("", "default");

    /// <summary>Each gives the columns that differ from a plain run's, for the nth of the backlog.</summary>
    private static readonly Dictionary<string, (string Columns, string Values)> Backlogs = new()
    {
        ["of a manifest whose runs go one by one"] = ("manifest_id, takes_turns", "2, true"),
        ["of one key"] = ("concurrency_key", "'key'"),
        ["over many keys"] = ("group_name, concurrency_key", "'open', 'key' || n % 5000"),
        ["over many keys in a group at its cap"] = ("group_name, concurrency_key", "'full', 'key' || n"),
        ["over many groups in turn"] = ("group_name", $"'capped' || n % {Groups}"),
        ["over many groups one after another"] = ("group_name", $"'capped' || (n - 1) * {Groups} / {Backlog}"),
        ["in suspended groups"] = ("group_name", $"'suspended' || n % {Groups}"),
        ["in a group at its rate"] = ("group_name", "'slow'"),
        ["for a pool without workers"] = ("worker_pool", "'defualt'"),
        ["for a pool without workers, in many groups"] = ("worker_pool, group_name", $"'defualt', 'capped' || n % {Groups}"),
        ["for many other pools"] = ("worker_pool", $"'pool' || n % {Groups}"),
        ["for many other pools, each with a group"] =
            ("worker_pool, group_name", $"'pool' || n % {Groups}, 'capped' || n % {Groups}"),
    };

    public static MatrixTheoryData<string, bool> Cases { get; } = new([.. Backlogs.Keys, "of an unknown train"], [false, true]);

    [Theory]
    [MemberData(nameof(Cases))]
    [InlineData("of a manifest whose runs go one by one", true, true)]
    [InlineData("over many keys", false, true)]
    [InlineData("over many groups in turn", true, true)]
    public async Task A_pass_reads_about_what_it_starts_beside_a_backlog(string backlog, bool hasGlobalCap, bool asTenant = false)
    {
        using var metered = await WithGroupsAsync(asTenant);
        var (scheduler, store) = (metered.Store, metered.PoolStore);
        await metered.Publish(Scopes.App, hasGlobalCap ? 100 : null);
        var (columns, values) = Backlogs.GetValueOrDefault(backlog, ("trace_parent", "null"));
        await QueueAsync(metered, Backlogs.ContainsKey(backlog) ? Train : "App.IMisspelt", columns, values);

        // The first passes set aside what cannot start. Vacuum takes the rows that are gone out of the count.
        await metered.CatchUp(Scopes.App);
        await PassAsync();
        await PassAsync();
        await metered.Run(hasGlobalCap ? "vacuum (analyze, index_cleanup on)" : "vacuum (index_cleanup on)");

        var started = 0;
        var read = await metered.RowsReadBy(async () => started = await PassAsync());
        Assert.True(read < 100 + (40 * started), $"A pass that started {started} runs read {read} rows.");

        // Everything that the scheduler and one worker do for a tick of a healthy manifest.
        async Task<int> PassAsync()
        {
            await store.Manifests.TriggerAsync(new(1), default);
            await scheduler.Admission.CatchUpAsync(Scopes.App, 2000, default);
            var claimed = (await store.Admission.ClaimAsync(new Offer(metered.Worker, Pool, Slots), default)).Attempts;
            Assert.Contains(claimed, attempt => attempt.Metadata.ManifestId == 1);
            await store.Attempts.FinishAsync(
                [.. claimed.Select(attempt => new Outcome(attempt.Ref, TrainState.Completed, FollowUp.End))], default);
            await scheduler.Reports.CountAsync(0, 10_000, default);
            return claimed.Count;
        }
    }

    [Fact]
    public async Task Moving_a_train_to_another_pool_or_editing_a_group_reads_none_of_the_backlog()
    {
        using var metered = await WithGroupsAsync();
        var (store, elsewhere) = (metered.Store, new PoolKey("", "elsewhere"));
        await QueueAsync(metered, Train, "group_name", "case when n % 2 = 0 then 'open' end");
        await metered.CatchUp(Scopes.App);

        // Until then, the changes that are gone count as read whenever any other database has a transaction open.
        await metered.Run("vacuum (index_cleanup on)");

        var read = await metered.RowsReadBy(async () =>
        {
            await store.Queue.RouteAsync("", new Dictionary<string, string> { [Train] = elsewhere.Name }, null, default);
            await store.Manifests.DeclareGroupsAsync(
                [new GroupDefinition("", "open", Source.Code) { Priority = 3, MaxActiveJobs = 2 }], default);
            await metered.CatchUp(Scopes.App);
            Assert.Empty((await store.Admission.ClaimAsync(new Offer(metered.Worker, Pool, 4), default)).Attempts);
            var moved = await store.Admission.ClaimAsync(new Offer(metered.Worker, elsewhere, 4), default);
            Assert.Equal([2, 4, 1, 3], moved.Attempts.Select(attempt => attempt.Metadata.WorkQueueId));
        });

        Assert.InRange(read, 1, 200);
    }

    [Fact]
    public async Task Declaring_a_manifest_as_it_is_reads_none_of_its_backlog()
    {
        using var metered = await WithGroupsAsync();
        await QueueAsync(metered, Train, "manifest_id, takes_turns", "2, true");
        var unchanged = new Declaration(new ManifestDefinition("", "m2", Source.Code, Train, "1"), true, null, null);

        Assert.InRange(await metered.RowsReadBy(() => metered.Store.Manifests.DeclareAsync([unchanged], null, default)), 1, 100);
    }

    private static async Task<MeteredStore> WithGroupsAsync(bool isolates = false)
    {
        var metered = await MeteredStore.CreateAsync(isolates);
        await metered.Run($"""
            insert into trax.manifest_group (scope, name, source, max_active_jobs, priority, is_enabled)
            select '', kind || n, 'code', 10, 0, kind = 'capped'
            from unnest(array['capped', 'suspended']) kind, generate_series(0, {Groups} - 1) n;
            insert into trax.manifest_group (scope, name, source, max_active_jobs, rate_starts, rate_per, priority, is_enabled)
            values ('', 'open', 'code', null, null, null, 0, true), ('', 'full', 'code', 1, null, null, 0, true),
                ('', 'slow', 'code', null, 1, '1 hour', 0, true);
            insert into trax.manifest (scope, external_id, source, train, input, dormant, priority, concurrency_policy,
                max_retries, retry_delay, timeout, on_dead_letter, is_enabled)
            values ('', 'm1', 'code', '{Train}', '1', false, 1, 'forbid', 3, '1 min', '20 min', 'pause', true),
                ('', 'm2', 'code', '{Train}', '1', false, 0, 'forbid', 3, '1 min', '20 min', 'pause', true);
            """);
        return metered;
    }

    private static Task<object?> QueueAsync(MeteredStore metered, string train, string columns, string values) => metered.Run($"""
        insert into trax.work_queue (scope, train, input, status, origin, priority, scheduled_time, run_at, {columns})
        select '', '{train}', '1', 'queued', 'caller', 0, now(), now(), {values} from generate_series(1, {Backlog}) n
        """);
}
