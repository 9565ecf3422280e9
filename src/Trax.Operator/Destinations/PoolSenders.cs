using Trax.Dispatch;
using Trax.Operator.Machinery;
using Trax.Storage;

namespace Trax.Operator.Destinations;

/// <summary>Keeps a sender running for each stored destination. Every replica does this, leader or not.</summary>
internal sealed class PoolSenders(
    DestinationTable table, IEnumerable<IDestinationKind> kinds, OperatorSettings settings, IStore store,
    IServiceProvider services, ILogger<PoolSenders> logger) : BackgroundService
{
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);

    private readonly Dictionary<ResourceKey, (DestinationSpec Spec, Sender Sender)> _senders = [];
    private readonly HashSet<ResourceKey> _toRecall = [];
    private readonly FailureLog _failures = new("Connecting to a pool's destination", logger);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await Repetition.RunAsync("Reading the pools' destinations", PollEvery, FollowAsync, logger, stoppingToken);
        await Task.WhenAll(_senders.Values.Select(running => EndAsync(running.Sender)));
    }

    private static async Task EndAsync(Sender sender)
    {
        await sender.StopAsync(CancellationToken.None);
        sender.Dispose();
    }

    private async Task FollowAsync(CancellationToken ct)
    {
        // The allow-lists are applied here too: they may have been narrowed since a destination was stored.
        var wanted = (await table.AllAsync(ct))
            .Where(pool => pool.Value is not null && settings.Scopes.Contains(pool.Key.Namespace))
            .Where(pool => KindOf(pool.Value!) is { } kind && kind.WhyNot(pool.Key.Namespace, pool.Value!) is null)
            .ToDictionary(pool => pool.Key, pool => pool.Value!);
        foreach (var (pool,
            (spec, sender)) in _senders.Where(running => running.Value.Spec != wanted.GetValueOrDefault(running.Key)).ToList())
        {
            _senders.Remove(pool);
            await EndAsync(sender);

            // The leader has recalled the pool's work, but this sender went on for a moment after that.
            if (!spec.IsSamePlaceAs(wanted.GetValueOrDefault(pool)))
            {
                _toRecall.Add(pool);
            }
        }

        foreach (var pool in _toRecall.ToList())
        {
            await store.Outbox.RecallAsync(pool.AsPool(), ct);
            _toRecall.Remove(pool);
        }

        foreach (var (pool, spec) in wanted.Where(pool => !_senders.ContainsKey(pool.Key)))
        {
            Start(pool, spec, ct);
        }
    }

    private IDestinationKind? KindOf(DestinationSpec spec) => kinds.FirstOrDefault(kind => kind.Type == spec.Type);

    private void Start(ResourceKey pool, DestinationSpec spec, CancellationToken ct)
    {
        try
        {
            var destination = new Destination(pool.AsPool(), KindOf(spec)!.Connect(pool, spec), spec.Calls);
            _senders[pool] = (spec, ActivatorUtilities.CreateInstance<Sender>(services, destination));
            _senders[pool].Sender.EnsureStarted();
        }
        catch (Exception error)
        {
            _failures.Report(error, ct);
        }
    }
}
