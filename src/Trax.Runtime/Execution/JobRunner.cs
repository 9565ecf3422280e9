using Microsoft.Extensions.Logging;
using Trax.Catalogue;
using Trax.Effects;
using Trax.Inputs;
using Trax.Records;
using Trax.Retries;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>Starts and runs queued work: what this process claims, and what it is sent.</summary>
internal sealed partial class JobRunner(
    IStore store, Lease lease, RunningAttempts running, Supervisor supervisor, AttemptWatch watch, TrainRegistry registry,
    EffectRegistry effects, HostInfo host, ILogger<JobRunner> logger)
{
    /// <summary>A run that has lost this many workers may be what kills them, so no process runs two such runs at once.</summary>
    private const int SuspectLosses = RetryPolicy.MostLosses - 2;

    private static readonly TimeSpan PutBackFor = TimeSpan.FromSeconds(2);

    private readonly StartBatcher _starts = new(store);
    private int _isRunningSuspect;

    /// <summary>Fills a pool's free slots, and runs what that starts. Null while the process is stopping.</summary>
    /// <param name="pool">Whose runs to claim.</param>
    /// <param name="slots">Each attempt takes one.</param>
    /// <param name="ct">Ends the wait for a lease, and not the claim, which might commit all the same.</param>
    public Task<Admitted<ClaimedAttempt>?> ClaimAsync(PoolKey pool, Slots slots, CancellationToken ct) =>
        running.TrackStartAsync(async () =>
        {
            if (running.IsDraining)
            {
                return null;
            }

            var claimed = await store.Admission.ClaimAsync(
                new Offer(await ClaimantAsync(ct), pool, slots.Free), CancellationToken.None);

            // A process that has begun to stop meanwhile may be past waiting for these, and so puts them back.
            var byMayRun = claimed.Attempts.ToLookup(job => !running.IsDraining && TryReserve(job));

            // Suspects that must wait are back in the queue before another begins, or they would be charged with its crash.
            await Task.WhenAll(byMayRun[false].Select(job => RunAsync(Register(job), job, mayRun: false)));
            foreach (var job in byMayRun[true])
            {
                slots.Take();
                _ = RunAsync(Register(job, slots), job, mayRun: true);
            }

            return claimed;
        });

    /// <summary>
    /// Runs the attempt that a message named, and returns it with its outcome. Null if it was not pending, so a duplicate does
    /// nothing. Once it has started, only <paramref name="deadline"/> cuts it short, for a reason that the caller gives.
    /// </summary>
    public Task<Metadata?> RunAsync(long metadataId, StopReason atDeadline, CancellationToken deadline) =>
        RunAsync(claimant => _starts.StartAsync(claimant, metadataId), atDeadline, deadline);

    /// <summary>The same for an attempt that <paramref name="start"/> brings under this process's lease.</summary>
    public async Task<Metadata?> RunAsync(
        Func<Claimant, Task<ClaimedAttempt?>> start, StopReason atDeadline, CancellationToken deadline)
    {
        var started = await running.TrackStartAsync<(RunningAttempt, ClaimedAttempt)?>(async () =>
            await start(await ClaimantAsync(deadline)) is { } job ? (Register(job), job) : null);
        if (started is not var (attempt, claimed))
        {
            return null;
        }

        await using var stop = deadline.Register(() => attempt.Stop(atDeadline));
        await RunAsync(attempt, claimed, TryReserve(claimed));
        return attempt.Metadata;
    }

    private async Task<Claimant> ClaimantAsync(CancellationToken ct)
    {
        watch.EnsureStarted();
        return new Claimant(await lease.EnsureAsync(ct), host, lease.FullNameByAlias, effects.SavesInputs ?? true);
    }

    private RunningAttempt Register(ClaimedAttempt job, Slots? slots = null) =>
        running.Add(new RunningAttempt(job.Ref, job.Metadata, slots));

    private static bool IsSuspect(ClaimedAttempt job) => job.Ref.Run?.Losses >= SuspectLosses;

    private bool TryReserve(ClaimedAttempt job) => !IsSuspect(job) || Interlocked.Exchange(ref _isRunningSuspect, 1) == 0;

    private async Task RunAsync(RunningAttempt attempt, ClaimedAttempt job, bool mayRun)
    {
        // An input's converters and a hook are users' code, and must not hold up the loop that claims.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            await (mayRun ? ReadAndRunAsync(attempt, job) : PutBackAsync(attempt));
        }
        catch (Exception error)
        {
            // The store failed before the train began. Once the attempt is unknown here, the watch puts it back.
            NotStarted(attempt.Metadata.Id, error.Message);
            attempt.Metadata.TrainState = TrainState.Pending;
        }
        finally
        {
            running.Remove(attempt);
            if (mayRun && IsSuspect(job))
            {
                Volatile.Write(ref _isRunningSuspect, 0);
            }

            attempt.Finish();
        }
    }

    private async Task ReadAndRunAsync(RunningAttempt attempt, ClaimedAttempt job)
    {
        var (call, error) = Read(job, TrainInput.Read);

        // During a rollout, what this version cannot read may be meant for the other one.
        // A runner may be sent the work of any pool, and the other versions of its own would never get that.
        if (error is not null && attempt.Metadata.WorkerPool is { } pool && lease.Pools.Contains(pool)
            && await store.Leases.HasOtherVersionAsync(
                attempt.Ref.WorkerId!.Value, pool, attempt.Metadata.Name, CancellationToken.None))
        {
            await PutBackAsync(attempt);
            return;
        }

        if (error is InvalidInputException && !job.IsUnchecked)
        {
            (call, error) = Read(job, (json, type) => TrainInput.ReadStored(json, type, text => Outdated(job.Metadata.Id, text)));
        }

        await (call is not null ? supervisor.RunAsync(attempt, call) : RefuseAsync(attempt, error!));
    }

    private (TrainCall?, Exception?) Read(ClaimedAttempt job, Func<string, Type, object> read)
    {
        try
        {
            var train = registry.Named(job.Metadata.Name);
            return (new(train, read(job.Input, train.InputType), TraceParent: job.TraceParent)
            {
                Headers = StoredJson.Read<Dictionary<string, string>>(job.Headers),
                KeepsOutput = job.KeepsOutput,
                HasSteps = job.HasSteps,
            }, null);
        }
        catch (Exception error)
        {
            return (null, error);
        }
    }

    private async Task RefuseAsync(RunningAttempt attempt, Exception error)
    {
        var failure = error is UnknownTrainException
            ? Failures.Of(Failures.UnknownTrain, error.Message)
            : Failures.Of(Failures.InvalidInput, error.Message) with { Kind = FailureKind.InvalidInput };
        await supervisor.RecordAsync(attempt, RetryPolicy.Failed(attempt.Ref, failure), error);
    }

    private async Task PutBackAsync(RunningAttempt attempt)
    {
        await store.Attempts.ReleaseAsync(
            attempt.Ref.WorkerId!.Value, [attempt.Metadata.Id], attempt.Metadata.StartTime!.Value, PutBackFor,
            CancellationToken.None);
        attempt.Metadata.TrainState = TrainState.Pending;
    }

    [LoggerMessage(LogLevel.Warning, "The input of attempt {MetadataId} was stored by another version. {Text}")]
    private partial void Outdated(long metadataId, string text);

    [LoggerMessage(LogLevel.Warning, "Attempt {MetadataId} could not be started and will be put back: {Cause}")]
    private partial void NotStarted(long metadataId, string cause);
}
