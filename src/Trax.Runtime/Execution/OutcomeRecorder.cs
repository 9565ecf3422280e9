using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Effects;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>
/// Stores the outcomes of attempts that have no worker to do so: the lost, the stale, the undeliverable, and those of Job pools.
/// </summary>
internal sealed partial class OutcomeRecorder(IStore store, LifecycleHooks hooks, ILogger<OutcomeRecorder> logger)
{
    private const int AnnouncedAtOnce = 500;

    public async Task RecordAsync(IReadOnlyList<Outcome> outcomes, CancellationToken ct)
    {
        if (outcomes.Count == 0)
        {
            return;
        }

        var ended = (await store.Attempts.FinishAsync(outcomes, ct)).ToHashSet();
        var failed = outcomes.Where(outcome => outcome.Failure is not null && ended.Contains(outcome.Attempt.MetadataId));
        foreach (var alike in failed.GroupBy(outcome => (outcome.Failure?.Exception, outcome.FollowUp.Kind)))
        {
            var first = alike.First();
            Failed(
                alike.Count(), alike.Key.Exception, first.Attempt.MetadataId, first.FollowUp.Describe(), first.Failure?.Message);
        }

        Announce(ended);
    }

    /// <summary>Tells the hooks of attempts that have ended without a worker. A slow hook never holds up the caller.</summary>
    public void Announce(IReadOnlyCollection<long> ended)
    {
        if (ended.Count > 0 && !hooks.IsEmpty)
        {
            _ = Task.Run(() => AnnounceAsync(ended));
        }
    }

    private async Task AnnounceAsync(IReadOnlyCollection<long> ended)
    {
        try
        {
            foreach (var ids in ended.Chunk(AnnouncedAtOnce))
            {
                await using var db = store.Read();
                var attempts = await db.Metadatas.AsNoTracking().Where(attempt => ids.Contains(attempt.Id)).ToListAsync();
                await Task.WhenAll(attempts.Select(attempt => hooks.AnnounceAsync(attempt)));
            }
        }
        catch (Exception error)
        {
            NotAnnounced(error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Lifecycle hooks were not told of some attempts that have ended: {Cause}")]
    private partial void NotAnnounced(string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "{Count} attempt(s) failed with {Failure}. The first has the id {MetadataId}, and its run {FollowUp}: {Reason}")]
    private partial void Failed(int count, string? failure, long metadataId, string followUp, string? reason);
}
