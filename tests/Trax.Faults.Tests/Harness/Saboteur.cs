using System.Diagnostics;

namespace Trax.Faults.Harness;

/// <summary>Carries out a plan's faults. Those on different victims overlap.</summary>
internal sealed class Saboteur(PostgresServer server, Post[] schedulers, Post[] workers)
{
    /// <summary>Completes when the last fault is over, and fails as soon as a process is found to have ended by itself.</summary>
    public Task RunAsync(Plan plan)
    {
        var clock = Stopwatch.StartNew();
        var victims = plan.Faults.GroupBy(VictimOf).ToList();
        var allAtOnce = new ParallelOptions { MaxDegreeOfParallelism = victims.Count };
        return Parallel.ForEachAsync(victims, allAtOnce, async (victim, ct) =>
        {
            foreach (var fault in victim)
            {
                await Task.Delay(TimeSpan.FromTicks(Math.Max(0, (fault.At - clock.Elapsed).Ticks)), ct);
                await (victim.Key is { } post ? HitAsync(post, fault) : HitDatabaseAsync(fault));
            }
        });
    }

    private static async Task HitAsync(Post post, Fault fault)
    {
        // The network does not wait for a process to be up, so a start is disturbed too.
        if (fault.Kind is not (FaultKind.CutConnections or FaultKind.LoseReplies))
        {
            await post.UpAsync();
        }

        switch (fault.Kind)
        {
            case FaultKind.KillWorker or FaultKind.KillScheduler:
                await post.ReplaceAsync();
                break;
            case FaultKind.PauseWorker or FaultKind.PauseScheduler:
                await using (await post.Node.PauseAsync())
                {
                    await Task.Delay(fault.Extent);
                }

                break;
            case FaultKind.WrongClock:
                await post.Node.SetClockErrorAsync(fault.Extent);
                break;
            case FaultKind.CutConnections:
                post.Relay.Cut();
                break;
            case FaultKind.LoseReplies:
                post.Relay.LoseReplies();
                await Task.Delay(fault.Extent);
                post.Relay.Cut();
                break;
            case FaultKind.IsolateWorker:
                post.Relay.IsDown = true;
                post.Relay.Cut();
                await Task.Delay(fault.Extent);
                post.Relay.IsDown = false;
                break;
            case FaultKind.SilenceConnections:
                post.Relay.Silence();
                break;
        }
    }

    private async Task HitDatabaseAsync(Fault fault)
    {
        await (fault.Kind == FaultKind.CrashDatabase ? server.CrashAsync() : server.StopAsync());
        await Task.Delay(fault.Extent);
        await server.RestartAsync();
    }

    private Post? VictimOf(Fault fault)
    {
        Post[] candidates = fault.Kind switch
        {
            FaultKind.CrashDatabase or FaultKind.StopDatabase => [],
            FaultKind.KillScheduler or FaultKind.PauseScheduler => schedulers,
            FaultKind.KillWorker or FaultKind.PauseWorker or FaultKind.IsolateWorker => workers,
            _ => [.. schedulers, .. workers],
        };
        return candidates.Length == 0 ? null : candidates[fault.Victim % candidates.Length];
    }
}
