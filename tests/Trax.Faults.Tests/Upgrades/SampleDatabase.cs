namespace Trax.Faults.Upgrades;

/// <summary>Makes the dump of the current schema, from a real process that is killed with work in every state.</summary>
internal static class SampleDatabase
{
    public static async Task<string> DumpAsync(Rig rig)
    {
        await rig.StartSchedulerAsync();
        await rig.Scheduler.ConfigureGroupAsync("reports", group => (group.MaxActiveJobs, group.Priority) = (2, 5));
        await rig.Scheduler.ScheduleAsync<IJobTrain, Job>(
            "yearly",
            new Job { Text = "Größe ✓" },
            Cron.Expression("0 3 1 1 *", "Europe/Berlin").WithJitter(TimeSpan.FromMinutes(5)).OnMisfire(MisfirePolicy.DoNothing),
            options => (options.Group, options.Timeout) = ("reports", TimeSpan.FromHours(2)));
        await rig.Scheduler.ScheduleDependentAsync<IJobTrain, Job>("afterwards", new Job(), ["yearly"]);
        var worker = rig.Start(new NodeSettings { Lease = Rig.ShortLease * 3, Concurrency = 1 });

        await rig.EndOfAsync(await rig.Scheduler.TriggerAsync("yearly"));
        await rig.EndOfAsync(await rig.QueueAsync(new Job(Act.Throw) { Text = "for good" }));
        await rig.UntilAsync("select count(*) = 2 from trax.metadata where train_state = 'completed'");
        var saga = await rig.Client.QueueAsync<SagaTrain, Saga>(new(0));
        await rig.Client.SignalAsync(saga.ExternalId, new Vote("a"), "a");
        await rig.UntilAsync("exists (select from trax.step where name = 'WaitFor<Vote>#2')");
        await rig.UntilAsync("exists (select from trax.work_queue where waits_for = 'signal')");
        var later = new QueueOptions { Delay = TimeSpan.FromDays(30_000), DeduplicationKey = "later" };
        await rig.Scheduler.CancelRunAsync((await rig.Trains.QueueAsync(nameof(IJobTrain), "{}", later)).WorkQueueId);
        await rig.Trains.QueueAsync(nameof(IJobTrain), "{}", later);
        await rig.BegunAsync(await rig.QueueAsync(new Job(Act.Wait) { Times = 1 }));
        await rig.Scheduler.ConfigureGroupAsync("partner", group => group.RateLimit = new RateLimit(5, TimeSpan.FromSeconds(1)));
        await rig.QueueAsync([new Job()], new QueueOptions { Group = "partner", ConcurrencyKey = "tenant" });
        await rig.UntilAsync("exists (select from trax.lane)");

        var dump = await PostgresTools.Dump(rig.Database).RunAsync();
        await worker.KillAsync();

        // What is left out differs from one pg_dump to the next, and older servers refuse some of it.
        string[] noise = ["--", "\\restrict", "\\unrestrict", "SET transaction_timeout"];
        var lines = dump.Split('\n')
            .Where(line => line.Length > 0 && !noise.Any(start => line.StartsWith(start, StringComparison.Ordinal)));
        return string.Join('\n', lines).Replace(Repository.Root, "", StringComparison.Ordinal)
            .Replace($"\t{Environment.MachineName}\t", "\thost\t", StringComparison.Ordinal)
            .Replace($"\t{Environment.MachineName}-", "\thost-", StringComparison.Ordinal) + "\n";
    }
}
