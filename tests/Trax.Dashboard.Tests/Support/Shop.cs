using Trax.Records;

namespace Trax.Dashboard.Tests.Support;

/// <summary>A site with something to show on every page: a week of history, and runs in every state.</summary>
public sealed class Shop : Site
{
    public const int History = 6000;

    public Metadata Failed { get; private set; } = null!;

    public IReadOnlyList<string> Pages { get; private set; } = [];

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        var order = new Order { Customer = "C-1042", Quantity = 3, Address = new("Lisbon"), Tags = ["fragile"] };
        var nightly = Cron.Expression("30 3 * * 1-5", "Europe/Berlin").Excluding(Exclude.Dates(new DateOnly(2099, 12, 25)));
        var export = await Scheduler.ScheduleAsync<IShipOrderTrain,
        Order>("export-orders", order, nightly, options => options.Group = "nightly");
        await Scheduler.ScheduleAsync<IShipOrderTrain,
        Order>("export-stock", order, Cron.Daily(2), options => options.Group = "nightly");
        await Scheduler.ScheduleDependentAsync<IShipOrderTrain, Order>("build-report", order, ["export-orders", "export-stock"]);
        await Scheduler.ScheduleDependentAsync<IShipOrderTrain, Order>("mail-report", order, ["build-report"]);
        await AddHistoryAsync(export.Id);
        await Scheduler.ScheduleAsync<IChargeCardTrain,
        Note>("renew-subscriptions", new("The gateway refused the merchant key."), Every.Hours(1),
            options => (options.MaxRetries, options.RetryDelay) = (1, TimeSpan.Zero));
        var letter = await AwaitAsync<DeadLetter>(_ => true);
        Failed = await AwaitAsync<Metadata>(attempt => attempt.Id == letter.MetadataId);
        var running = await RunAsync("IRebuildIndexTrain", new Note("products"), TrainState.InProgress);
        var completed = await RunAsync("IShipOrderTrain", order, TrainState.Completed);
        var delayed = await QueueAsync("IShipOrderTrain", order, TimeSpan.FromHours(3));
        await Eventually.True(
            async () => (await ListAsync<OutcomeTotal>(total => total.Span == TotalSpan.Ever))
                .Sum(total => total.Completed + total.Failed + total.Cancelled) >= History + 3,
            "the totals");
        Pages =
        [
            "", "trains", "workers", "data/metadata", $"data/metadata/{Failed.Id}",
            $"data/metadata/{running.Id}", $"data/metadata/{completed.Id}",
            "data/logs", "data/work-queue", $"data/work-queue/{delayed}",
            "data/manifests", $"data/manifests/{export.Id}", "data/manifests/graph",
            "data/manifest-groups",
            $"data/manifest-groups/{(await AwaitAsync<ManifestGroup>(_ => true)).Id}", "data/dead-letters",
            $"data/dead-letters/{letter.Id}", "data/notifiers", "search?q=export", "settings/effects",
            "settings/server", "settings/user",
        ];
    }

    /// <summary>About a week of it, in a daily wave.</summary>
    private async Task AddHistoryAsync(long manifest)
    {
        await using var db = Store.Read();
        await db.Database.ExecuteSqlAsync($"""
            insert into trax.metadata (
                external_id, scope, name, train_state, manifest_id, work_queue_id, created_at, start_time, end_time,
                failure_exception, failure_junction, failure_reason)
            select gen_random_uuid(), '', 'Trax.Dashboard.TestApp.' || name, state,
                case when name = 'IShipOrderTrain' then {manifest} end, -n,
                at, at + interval '4 ms', at + (0.2 + n * 37 % 100 / 50.0) * interval '1 s',
                case when state = 'failed' then 'TimeoutException' end, case when state = 'failed' then 'CallGateway' end,
                case when state = 'failed' then 'No answer came within 30 s.' end
            from generate_series({History}, 1, -1) n,
                lateral (select now() - interval '5 s'
                    - (n + 70 * sin(n / 145.0 + pi()) + n * 7 % 10 / 2.0) * interval '95 s' as at) time,
                lateral (select (array['IShipOrderTrain', 'IChargeCardTrain', 'IShipOrderTrain', 'IRefundTrain',
                    'IChargeCardTrain', 'IShipOrderTrain', 'IRebuildIndexTrain'])[1 + (n + n / 300 % 3 * (n % 2)) % 7]
                        as name) train,
                lateral (select case when n % 23 = 0 then 'failed' when n % 71 = 0 then 'cancelled'
                    else 'completed' end as state) outcome
            """);
    }
}
