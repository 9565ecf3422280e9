using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Attempts;
using Trax.Dashboard.Installations;
using Trax.Records;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Dashboard.Runs;

/// <summary>All that is known of one run, over all of its attempts.</summary>
internal sealed record RunStory(string Id, string Scope, string Train)
{
    private const int MostSignals = 20;

    /// <summary>Null once it has ended.</summary>
    public WorkQueue? Entry { get; private init; }

    public RunWait? Wait { get; private init; }

    /// <summary>The run that it waits behind, for its key or its manifest.</summary>
    public WorkQueue? Ahead { get; private init; }

    /// <summary>Newest first.</summary>
    public List<Metadata> Attempts { get; private init; } = [];

    /// <summary>The attempt that was asked for, or else the latest, in full.</summary>
    public Metadata? Shown { get; private init; }

    public Manifest? Manifest { get; private init; }

    /// <summary>The one that it has ended with.</summary>
    public DeadLetter? Letter { get; private init; }

    public Metadata? Parent { get; private init; }

    /// <summary>Newest first.</summary>
    public List<Signal> Signals { get; private init; } = [];

    public string? Input => Shown?.Input ?? Entry?.Input ?? Letter?.Input;

    public DateTime? Tick => Entry?.ScheduledTime ?? Shown?.ScheduledTime;

    public DeadLetter? OpenLetter => Letter?.Status == DeadLetterStatus.AwaitingIntervention ? Letter : null;

    public bool IsCancelling => Entry?.Ending == Ending.Cancel || Attempts is [{ EndTime: null, CancelRequested: true }, ..];

    public RunState State => (Entry, Attempts.FirstOrDefault()) switch
    {
        _ when Wait is not null => RunState.Waiting,
        (not null, _) or (_, { EndTime: null }) => RunState.Running,
        (_, { TrainState: TrainState.Completed }) => RunState.Completed,
        (_, { TrainState: TrainState.Failed, CancelRequested: false }) => RunState.Failed,
        _ => RunState.Cancelled,
    };

    /// <summary>Null if these scopes have no such run. Whatever its rows point to is looked for only in its own scope.</summary>
    public static async Task<RunStory?> LoadAsync(IStore store, Scopes scopes, string id, long? attemptId, CancellationToken ct)
    {
        // The queue first: once a run has left it, its last attempt is final.
        await using var db = store.Read();
        var entry = await db.WorkQueues.In(scopes).FirstOrDefaultAsync(run => run.ExternalId == id, ct);
        var wait = entry is null ? null : (await store.WaitsOfAsync([entry], ct)).GetValueOrDefault(entry.Id);
        var attempts = await db.SummariesAsync(scopes, await db.AttemptsOfRunAsync(id, ct), ct);
        attemptId ??= attempts.FirstOrDefault()?.Id;
        var shown = await db.Metadatas.In(scopes).SingleOrDefaultAsync(attempt => attempt.Id == attemptId, ct);
        if ((entry?.Scope ?? shown?.Scope) is not { } scope)
        {
            return null;
        }

        var own = new Scopes([scope]);
        var (manifestId, lastEntry) = (entry?.ManifestId ?? shown?.ManifestId, attempts.FirstOrDefault()?.WorkQueueId);
        return new RunStory(id, scope, shown?.Name ?? entry!.Train)
        {
            Entry = entry,
            Wait = wait,
            Ahead = wait is null ? null : await AheadAsync(db.WorkQueues.In(own), entry!, wait.Reason, ct),
            Attempts = attempts,
            Shown = shown,
            Manifest = await db.Manifests.In(own).SingleOrDefaultAsync(manifest => manifest.Id == manifestId, ct),
            Letter = entry is null && lastEntry is not null
                ? await db.DeadLetters.In(own).SingleOrDefaultAsync(letter => letter.WorkQueueId == lastEntry, ct)
                : null,
            Parent = (entry?.ParentId ?? shown?.ParentId) is { } parent
                ? (await db.SummariesAsync(own, [parent], ct)).SingleOrDefault()
                : null,
            Signals = await db.Signals.In(own).Where(signal => signal.RunId == id)
                .OrderByDescending(signal => signal.Id + 0).Take(MostSignals).ToListAsync(ct),
        };
    }

    private static async Task<WorkQueue?> AheadAsync(
        IQueryable<WorkQueue> runs, WorkQueue run, WaitReason reason, CancellationToken ct)
    {
        var line = reason switch
        {
            WaitReason.EarlierRun => runs.Where(other => other.ManifestId == run.ManifestId && other.TakesTurns),
            WaitReason.KeyBusy => runs.OfKey(run.Group, run.ConcurrencyKey!),
            _ => null,
        };
        return line is null
            ? null
            : await line.Where(other => other.Id != run.Id).InStartingOrder().WithoutInput().FirstOrDefaultAsync(ct);
    }
}
