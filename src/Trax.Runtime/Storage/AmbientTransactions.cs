using System.Transactions;
using Microsoft.Extensions.Logging;
using Trax.Storage.Postgres;

namespace Trax.Storage;

/// <summary>Makes what a caller queues or changes inside a TransactionScope commit and roll back with that scope.</summary>
internal sealed class AmbientTransactions(ILogger<AmbientTransactions> logger, Database? database = null)
{
    private readonly Dictionary<Transaction, ScopeTransaction> _open = [];

    /// <summary>Call it before the first await, after which a scope without async flow is out of sight.</summary>
    public Task<T> FollowAsync<T>(Func<Task<T>> work, CancellationToken ct) =>
        Current() is { } scope ? JoinAsync(scope, work, ct) : work();

    public Task FollowAsync(Func<Task> work, CancellationToken ct) => FollowAsync(
        async () =>
        {
            await work();
            return true;
        },
        ct);

    /// <summary>Leaves the caller's TransactionScope until the result is disposed. Null if there is none.</summary>
    public static TransactionScope? Suppress() =>
        Current() is null ? null : new(TransactionScopeOption.Suppress, TransactionScopeAsyncFlowOption.Enabled);

    public static Transaction? Current()
    {
        try
        {
            return Transaction.Current;
        }
        catch (InvalidOperationException)
        {
            // The scope has been completed and not yet disposed, so this comes after it.
            return null;
        }
    }

    private async Task<T> JoinAsync<T>(Transaction scope, Func<Task<T>> work, CancellationToken ct)
    {
        var postgres = database ?? throw new InvalidOperationException(
            "Only UsePostgres() can join a TransactionScope, or a transaction in QueueOptions.Transaction. "
            + "Make this call after the scope, or inside one with TransactionScopeOption.Suppress.");
        ScopeTransaction? joined;
        bool isNew;
        lock (_open)
        {
            isNew = !_open.TryGetValue(scope, out joined);
            _open[scope] = joined ??= new ScopeTransaction(postgres, logger);
        }

        if (isNew)
        {
            scope.TransactionCompleted += (_, _) => Forget(scope);

            // In the phase before all others, so that one connection of the app's still commits in a single step.
            scope.EnlistVolatile(joined, EnlistmentOptions.EnlistDuringPrepareRequired);
        }

        return await joined.RunAsync(work, ct);
    }

    private void Forget(Transaction scope)
    {
        lock (_open)
        {
            _open.Remove(scope);
        }
    }
}
