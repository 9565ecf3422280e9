using Trax.Records;

namespace Trax.Storage;

internal interface ILeaseStore
{
    /// <summary>Takes a lease, and publishes the trains that its pool offers.</summary>
    Task TakeAsync(Worker worker, IReadOnlyList<OfferedTrain> trains, CancellationToken ct);

    /// <summary>The full name of each train that has moved to another namespace, by a name that it had before.</summary>
    Task<IReadOnlyDictionary<string, string>> MovedTrainsAsync(MoveQuestion question, CancellationToken ct);

    /// <summary>False once the worker has been declared lost.</summary>
    Task<bool> RenewAsync(Guid workerId, CancellationToken ct);

    Task ResignAsync(Guid workerId, CancellationToken ct);

    /// <summary>Whether a worker of the pool and of another version is alive, and has the train.</summary>
    Task<bool> HasOtherVersionAsync(Guid workerId, string pool, string train, CancellationToken ct);

    /// <summary>
    /// Declares workers whose lease has lapsed lost. It is meant to be called every second: where nobody has looked at a
    /// lease for a third of its length, the store may have been out of reach, and the worker gets a whole lease to come back.
    /// </summary>
    Task ExpireAsync(CancellationToken ct);

    /// <summary>
    /// Attempts whose worker is lost, and those that have run past both their own timeout and the given time, if one is given.
    /// </summary>
    Task<IReadOnlyList<Abandoned>> AbandonedAsync(Scopes scopes, TimeSpan? staleAfter, int limit, CancellationToken ct);
}

/// <param name="Attempt">The attempt. If its state is final, the run only waited for a train that would not exit.</param>
/// <param name="IsLost">Its lease is gone. Otherwise it is stale.</param>
/// <param name="Failure">What such an attempt was recorded with.</param>
internal sealed record Abandoned(AttemptRef Attempt, bool IsLost, Failure? Failure);

/// <param name="Scope">The worker's.</param>
/// <param name="Pools">Those that it serves.</param>
/// <param name="SchemaByTrain">Its trains whose short name is unambiguous.</param>
/// <param name="Known">Every name that it knows already.</param>
/// <param name="ReadsQueue">Whether to look at the queued runs too, and not only at the catalogue.</param>
internal sealed record MoveQuestion(
    string Scope, string[] Pools, IReadOnlyDictionary<string, string> SchemaByTrain, string[] Known, bool ReadsQueue);
