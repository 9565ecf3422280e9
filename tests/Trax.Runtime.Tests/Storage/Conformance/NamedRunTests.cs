using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>For tests of the order in which runs start. Each run's input is its name.</summary>
public abstract class NamedRunTests(Provider provider) : StoreTests(provider)
{
    private protected static readonly PoolKey OtherPool = new("", "other");

    private protected static string Names(IEnumerable<ClaimedAttempt> attempts) =>
        string.Join(' ', attempts.Select(attempt => attempt.Input.Trim('"')));

    private protected Task<IReadOnlyList<QueuedRun>> Queue(
        string names, string? group = null, string? key = null, string? pool = null, int priority = 0, string train = Train,
        string scope = "") =>
        Store.Queue.EnqueueAsync(
            new NewRuns(scope, train, [.. names.Split(' ').Select(name => $"\"{name}\"")])
            {
                Group = group,
                ConcurrencyKey = key,
                Pool = pool,
                Priority = priority,
            },
            default);

    /// <summary>Runs all that can run, in a single slot.</summary>
    private protected async Task<string> OneByOne()
    {
        List<ClaimedAttempt> started = [];
        while (await Claim(limit: 1) is [var attempt])
        {
            started.Add(attempt);
            await Complete(attempt);
        }

        return Names(started);
    }
}
