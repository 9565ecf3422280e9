using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using Trax.Catalogue;
using Trax.Dispatch;
using Trax.Execution;
using Trax.Inputs;
using Trax.Mediator;
using Trax.Storage;
using Trax.Storage.InMemory;

namespace Trax.Client;

/// <summary>What all clients of an app share. One that a singleton holds comes from the root, and makes scopes.</summary>
internal sealed record ClientServices(
    IServiceProvider Root, IStore Store, Placement Placement, TrainRegistry Registry, RunQueueing Queueing,
    AmbientTransactions Ambient, RunEndings Endings, TrainRouting? Routing = null);

internal sealed class TrainClient(ClientServices app, IServiceProvider services) : ITrainClient
{
    private DbTransaction? Transaction { get; init; }

    private string Scope => app.Placement.Scope;

    public async Task<QueueTrainResult> QueueAsync<TTrain, TInput>(
        TInput input, QueueOptions? options = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput> =>
        (await EnqueueAsync(typeof(TTrain), () => [Write(input)], options ?? new(), ct)).Single();

    public async Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync<TTrain, TInput>(
        IEnumerable<TInput> inputs, QueueOptions? options = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput> =>
        await EnqueueAsync(typeof(TTrain), () => RunQueueing.WriteAll(inputs, Write), RunQueueing.ForMany(options ?? new()), ct);

    public async Task<RunInfo?> GetAsync(string externalId, CancellationToken ct = default)
    {
        using var outside = AmbientTransactions.Suppress();
        return IsStorable(externalId) ? await app.Store.LookUpAsync(Scope, externalId, ct) : null;
    }

    public async Task<TOutput> WaitAsync<TOutput>(string externalId, CancellationToken ct = default) =>
        (await CompletedAsync(externalId, ct)).GetOutput<TOutput>();

    public Task WaitAsync(string externalId, CancellationToken ct = default) => CompletedAsync(externalId, ct);

    public Task<bool> CancelAsync(string externalId, CancellationToken ct = default) => app.Ambient.FollowAsync(
        async () => IsStorable(externalId) && await app.Store.CancellationOfAsync(Scope, externalId, ct) is { } cancellation
            && await app.Store.Queue.CancelAsync(cancellation, ct) > 0,
        ct);

    public Task<bool> SignalAsync<TSignal>(string externalId, TSignal signal, string? key = null, CancellationToken ct = default)
    {
        var name = (typeof(TSignal) == typeof(object) ? signal?.GetType() : null) ?? typeof(TSignal);
        var json = TrainInput.Write(signal ?? throw new ArgumentNullException(nameof(signal)), name);
        var sending = new SentSignal(Scope, externalId, name.Name, json, key) { Transaction = Transaction };
        return Transaction is null ? app.Ambient.FollowAsync(SendAsync, ct) : SendAsync();

        Task<bool> SendAsync() => InScopeAsync(
            scope => app.Store.SendAsync(sending, app.Registry, train => AuthorizeAsync(scope, train, ct), ct));
    }

    public ITrainClient InTransactionOf(DbContext db) => db.Database switch
    {
        // Memory has no transactions, on either side.
        var database when app.Store is MemoryStore store && (store.IsUnderTest || !database.IsRelational()) => this,
        { CurrentTransaction: { } open } => new TrainClient(app, services) { Transaction = open.GetDbTransaction() },
        _ when AmbientTransactions.Current() is not null => this,
        _ => throw new InvalidOperationException(
            $"{db.GetType().Name} has no open transaction. Call its Database.BeginTransactionAsync() first."),
    };

    private static string Write<TInput>(TInput input) => TrainInput.Write(
        input ?? throw new InvalidInputException("The input is null. For none, use an empty record."), typeof(TInput));

    private static bool IsStorable(string externalId) =>
        StorableText.Clean(externalId ?? throw new ArgumentNullException(nameof(externalId)), Limits.LongestName) == externalId;

    /// <summary>A train's own code has no user, and may do what the app may.</summary>
    private static Task AuthorizeAsync(IServiceProvider scope, TrainRegistration train, CancellationToken ct) =>
        train.Authorization.Count > 0 && TrainContext.Current is null
            ? scope.GetService<ITrainAuthorizationService>()?.AuthorizeAsync(train, ct) ?? Task.CompletedTask
            : Task.CompletedTask;

    private Task<List<QueueTrainResult>> EnqueueAsync(
        Type type, Func<List<string>> inputs, QueueOptions options, CancellationToken ct)
    {
        var (train, given) = (app.Registry.For(type), options with { Transaction = options.Transaction ?? Transaction });
        return app.Queueing.EnqueueAsync(
            () => InScopeAsync(async scope =>
            {
                await AuthorizeAsync(scope, train, ct);
                var runs = await app.Queueing.PrepareAsync(scope, train, inputs(), given);
                return runs.Pool is not null || app.Placement.IsScoped || app.Routing?.CanRun(type, app.Registry) != false
                    ? runs with { KeepsOutput = true }
                    : throw new InvalidOperationException(
                        $"{train.ServiceTypeName} is not a registered train. Pass the assembly of its class to AddMediator(), "
                        + "or name the WorkerPool that has it.");
            }),
            given.Transaction is not null,
            ct);
    }

    private async Task<T> InScopeAsync<T>(Func<IServiceProvider, Task<T>> work)
    {
        await using AsyncServiceScope? own = services == app.Root ? services.CreateAsyncScope() : null;
        return await work(own?.ServiceProvider ?? services);
    }

    private async Task<RunInfo> CompletedAsync(string externalId, CancellationToken ct)
    {
        while (true)
        {
            // Before looking, so that an end in between is not missed.
            using var ending = app.Endings.Expect(IsStorable(externalId) ? externalId : "");
            switch (await GetAsync(externalId, ct))
            {
                case null:
                    throw new InvalidOperationException(
                        $"There is no run \"{externalId}\". Its transaction may not have committed, or its history may be gone.");
                case { State: RunState.Completed } run:
                    return run;
                case { State: RunState.Failed } run:
                    throw new TrainException(run.Failure!);
                case { State: RunState.Cancelled } run:
                    throw new OperationCanceledException($"The run {externalId} of {run.Train} was cancelled.");
            }

            await ending.Task.WaitAsync(ct);
        }
    }
}
