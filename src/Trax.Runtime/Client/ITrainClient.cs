using Microsoft.EntityFrameworkCore;

namespace Trax;

/// <summary>
/// Queues runs, and follows, signals and cancels them by their id, which is <see cref="QueueTrainResult.ExternalId"/>. It is
/// there whenever a data provider is, needs no scheduler in the process, and can be injected into a service of any lifetime.
/// </summary>
public interface ITrainClient
{
    /// <summary>Queues a run. Its result is kept with its history.</summary>
    /// <exception cref="InvalidOperationException">The input cannot be stored as it is.</exception>
    Task<QueueTrainResult> QueueAsync<TTrain, TInput>(TInput input, QueueOptions? options = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>;

    /// <summary>Queues a run for each input, all or none. The results are in the order of the inputs.</summary>
    Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync<TTrain, TInput>(
        IEnumerable<TInput> inputs, QueueOptions? options = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>;

    /// <summary>
    /// Where a run of this app or namespace stands, from its queueing until its history is cleaned up. Null if there is none.
    /// </summary>
    Task<RunInfo?> GetAsync(string externalId, CancellationToken ct = default);

    /// <summary>Waits until a run has ended, through its retries, and returns its result.</summary>
    /// <exception cref="TrainException">It has become a dead letter.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled. Or the token has fired, and the run goes on.</exception>
    /// <exception cref="InvalidOperationException">There is no such run, or its result was not kept.</exception>
    Task<TOutput> WaitAsync<TOutput>(string externalId, CancellationToken ct = default);

    /// <summary>The same, without the result.</summary>
    Task WaitAsync(string externalId, CancellationToken ct = default);

    /// <summary>Cancels a run and its children, wherever they are. False if it has ended, or there is none.</summary>
    Task<bool> CancelAsync(string externalId, CancellationToken ct = default);

    /// <summary>Sends a signal to a durable run. It is kept until a <c>WaitFor</c> of its type takes it.</summary>
    /// <param name="externalId">The run.</param>
    /// <param name="signal">Its type's short name is the signal's name.</param>
    /// <param name="key">Such as a webhook's id. A signal with a key that the run has had before is dropped.</param>
    /// <param name="ct">Cancels the call.</param>
    /// <returns>False if it was dropped for its key.</returns>
    /// <exception cref="InvalidOperationException">The run has ended or is unknown, or waits for no such signal.</exception>
    Task<bool> SignalAsync<TSignal>(string externalId, TSignal signal, string? key = null, CancellationToken ct = default);

    /// <summary>
    /// A client whose runs and signals commit and roll back with the transaction that a context has open on Trax's database.
    /// </summary>
    /// <exception cref="InvalidOperationException">The context has none open.</exception>
    ITrainClient InTransactionOf(DbContext db);
}
