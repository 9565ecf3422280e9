namespace Trax.Dashboard.Tests.Pages;

public sealed class ListTests(Chromium chromium)
{
    private const string LongName = "warehouse-reconciliation-of-the-northern-region-nightly-export";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_job_filter_finds_what_the_job_column_shows_be_it_a_manifest_or_a_train(bool isInMemory)
    {
        await using var site = new Workshop
        {
            Trax = isInMemory
                ? trax => trax.AddEffects(effects => effects.UseInMemory().AddDataContextLogging())
                    .AddMediator(typeof(App).Assembly, typeof(Workshop).Assembly)
                    .AddScheduler(scheduler => scheduler.DefaultMaxRetries(0))
                : null,
        };
        await site.InitializeAsync();
        await site.Scheduler.ScheduleAsync<IFulfilTrain, Note>("surcharges", new("a"), null);
        await site.Scheduler.TriggerAsync("surcharges");
        await site.AwaitAsync<Metadata>(attempt => attempt.TrainState == TrainState.Yielded);
        await site.QueueAsync<IChargeCardTrain>(new("No such card."));
        await site.QueueAsync<IChargeCardTrain>(new("later"), new() { Delay = TimeSpan.FromDays(1) });
        await site.QueueAsync<INapTrain>(new("a"));
        await site.AwaitAsync<DeadLetter>(_ => true);
        await site.AwaitAsync<Log>(_ => true);

        await using var tab = await site.OpenAsync(chromium, "");
        foreach (var (page, jobs) in new (string, string[])[]
        {
            ("data/work-queue?job=CHARGE", ["IChargeCardTrain", "surcharges"]), ("data/work-queue?job=surch", ["surcharges"]),
            ("data/metadata?job=charge", ["IChargeCardTrain", "surcharges"]), ("data/metadata?job=inaptrain", ["INapTrain"]),
            ("data/metadata?job=charge&train=IFulfilTrain", ["surcharges"]),
            ("data/dead-letters?job=charge", ["IChargeCardTrain"]), ("data/dead-letters?job=surcharges", []),
        })
        {
            await tab.OpenAsync(page);
            await Expect(tab.Page.Locator("td .job > a")).ToHaveTextAsync(jobs);
        }

        await tab.OpenAsync("data/logs?job=chargecard");
        await tab.SeeAsync("IChargeCardTrain", tab.Page.Locator(".log"));
    }

    [Fact]
    public async Task Long_names_push_nothing_out_of_sight()
    {
        await using var site = new Workshop();
        await site.InitializeAsync();
        var name = LongName.Replace('-', '_') + "_of_all_stock";
        await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>(
            LongName, new("a"), Cron.Daily(3), options => options.Group = LongName);
        var dependent = await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>(name, new("a"), [LongName]);
        await site.Scheduler.TriggerAsync(LongName);
        await site.QueueAsync<ReconcileTheStockOfEveryWarehouseOfTheNorthernRegionTrain>(new("a"));
        await site.QueueAsync<IEchoTrain>(new("a"), new() { Group = LongName, ConcurrencyKey = name, WorkerPool = LongName });
        await site.Scheduler.ScheduleAsync<IChargeCardTrain, Note>($"{LongName}-2", new(name), null);
        await site.Scheduler.TriggerAsync($"{LongName}-2");
        var letter = await site.AwaitAsync<DeadLetter>(_ => true);
        await site.AwaitAsync<Records.OutcomeTotal>(total => total.Completed > 0);

        await using var tab = await site.OpenAsync(chromium, "");
        List<string> flaws = [];
        foreach (var page in (string[])[
            "", "trains", "workers", "data/metadata", "data/work-queue", "data/manifests", "data/manifest-groups",
            "data/manifest-groups/1", "settings/effects", "data/dead-letters", $"data/dead-letters/{letter.Id}", "data/logs",
            $"data/runs/{letter.ExternalId}", "search?q=northern", $"data/manifests/{dependent.Id}"])
        {
            await tab.OpenAsync(page);
            foreach (var width in (int[])[390, 1024, 1280])
            {
                await tab.Page.SetViewportSizeAsync(width, 900);
                flaws.AddRange(await tab.OutOfSightAsync());
                await tab.PhotographAsync($"long-{string.Concat(page.Where(char.IsLetterOrDigit).Take(20))}");
            }
        }

        Assert.True(flaws is [], string.Join('\n', flaws));
        Assert.True(await tab.Page.Locator(".node[aria-current] strong")
            .EvaluateAsync<bool>("name => name.scrollHeight <= name.clientHeight + 2"));
    }
}
