using System.Diagnostics;
using Trax.Faults.Checking;

namespace Trax.Faults.Harness;

/// <summary>Runs two schedulers and three workers through a plan, lets them finish, and returns what happened.</summary>
internal static class Trial
{
    private const int Concurrency = 32;
    private const string Hook = "/hook";

    /// <summary>The last also schedules, as an app does.</summary>
    private static readonly string[] WorkerRoles = ["worker", "worker", "both"];

    /// <param name="rig">Its database is on <paramref name="server"/>.</param>
    /// <param name="server">The server to crash and stop.</param>
    /// <param name="port">Where the processes connect: to that server, or to a pooler before it.</param>
    /// <param name="plan">The load and the faults.</param>
    public static async Task<Evidence> RunAsync(Rig rig, PostgresServer server, int port, Plan plan)
    {
        var witness = new Witness(rig);
        await witness.InstallAsync();
        await using var inbox = await Inbox.StartAsync();
        var scheduler = new NodeSettings("scheduler") { Webhook = inbox.Url + Hook };
        await rig.Store.Notifications.DeclareAsync("", "harness", Source.Code, [NotificationEvent.DeadLettered], default);
        Post[] schedulers = [.. Enumerable.Range(0, 2).Select(_ => new Post(rig, scheduler, port))];
        Post[] workers = [.. WorkerRoles
            .Select(role => new Post(rig, new NodeSettings(role) { Lease = Rig.ShortLease, Concurrency = Concurrency }, port))];
        Task AllUpAsync() => Task.WhenAll(schedulers.Concat(workers).Select(post => post.UpAsync()));
        await AllUpAsync();
        await rig.UntilAsync($"select count(*) >= {workers.Length} from trax.worker");

        var load = new Load(rig, plan);
        await load.PrepareAsync();
        var faults = new Saboteur(server, schedulers, workers).RunAsync(plan);
        var loaded = load.RunAsync(faults);
        await Task.WhenAll(faults, loaded, witness.WatchAsync(until: loaded));

        await AllUpAsync();
        var scheduledUntil = await EndSchedulesAsync(rig);
        await DrainAsync(rig);
        await AllUpAsync();

        // The pause that gathers a storm would be minutes by now.
        await Eventually.True(
            async () =>
            {
                await rig.ExecuteAsync("update trax.notifier set due_at = now()");
                return await rig.ScalarAsync<bool>("not exists (table trax.notification)");
            },
            "every notification to be delivered",
            Rig.Patience);
        return await witness.ReadAsync() with
        {
            Accepted = load.Accepted,
            CancelsAsked = load.CancelsAsked,
            Sagas = await load.Sagas.ReadAsync(),
            Notified = inbox.At(Hook).ConvertAll(one => (one.Id!, (int)one.Body["data"]!["counts"]!["DeadLettered"]!)),
            ScheduledUntil = scheduledUntil,
            WorkerConcurrency = Concurrency,
        };
    }

    private static async Task<DateTime> EndSchedulesAsync(Rig rig)
    {
        // Connections from before the last restart fail once.
        await Eventually.Passes(() => rig.ReadAsync(db => db.Manifests), Rig.Patience);
        await Eventually.Passes(() => rig.Store.NowAsync(CancellationToken.None), Rig.Patience);
        var now = await rig.Store.NowAsync(CancellationToken.None);
        await rig.UntilAsync($"select bool_and(next_tick_at > '{now:O}') from trax.manifest");
        foreach (var line in Timetable.Lines)
        {
            await rig.Scheduler.DisableAsync(line.Id);
        }

        return now;
    }

    /// <summary>Waits for as long as the queue shrinks. What is left after that is for the checker to name.</summary>
    private static async Task DrainAsync(Rig rig)
    {
        var (least, since) = (long.MaxValue, Stopwatch.StartNew());
        while (least > 0 && since.Elapsed < Rig.Patience)
        {
            await Task.Delay(500);
            if (await rig.ScalarAsync<long>("select count(*) from trax.work_queue") is var left && left < least)
            {
                (least, since) = (left, Stopwatch.StartNew());
            }
        }
    }
}
