using Microsoft.EntityFrameworkCore;
using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Storage;

namespace Trax.Operator.Pools;

/// <summary>The trains that each pool's workers have published.</summary>
internal sealed class PoolCatalogue(IStore store, Wakeups wakeups, ILogger<PoolCatalogue> logger) : ILeaderTask
{
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(5);

    private readonly Snapshot<ResourceKey, Offer> _offers = new();
    private readonly TaskCompletionSource _read = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Raised with a pool whose trains or schemas have changed.</summary>
    public event Action<ResourceKey>? Changed;

    /// <summary>Empty if the pool has published nothing yet.</summary>
    public async Task<IReadOnlyList<OfferedTrain>> OfAsync(ResourceKey pool, CancellationToken ct)
    {
        await _read.Task.WaitAsync(ct);
        return _offers.Values.GetValueOrDefault(pool)?.Trains ?? [];
    }

    public async Task RunAsync(CancellationToken ct)
    {
        using var signal = wakeups.Subscribe(topic => topic == Topics.Catalogue);
        await Repetition.RunAsync(
            "Reading the catalogue of trains", () => signal.WaitAsync(PollEvery, ct), ReadAsync, logger, ct);
    }

    private async Task ReadAsync(CancellationToken ct)
    {
        await store.ReadyAsync(ct);
        await using var db = store.Read();
        var trains = await db.OfferedTrains.AsNoTracking().OrderBy(train => train.Name).ToListAsync(ct);
        var pools = trains.GroupBy(train => new ResourceKey(train.Scope, train.WorkerPool));
        var changed = _offers.Update(pools.ToDictionary(pool => pool.Key, pool => new Offer([.. pool])));
        if (!_read.TrySetResult())
        {
            changed.ForEach(pool => Changed?.Invoke(pool));
        }
    }

    private sealed record Offer(IReadOnlyList<OfferedTrain> Trains)
    {
        public bool Equals(Offer? other) =>
            other is not null && Trains.Select(Content).SequenceEqual(other.Trains.Select(Content));

        public override int GetHashCode() => Trains.Count;

        private static (string, string, string) Content(OfferedTrain train) =>
            (train.Name, string.Join(' ', train.Aliases), train.InputSchema);
    }
}
