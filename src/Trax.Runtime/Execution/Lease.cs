using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Trax.Catalogue;
using Trax.Inputs;
using Trax.Loops;
using Trax.Records;
using Trax.Settings;
using Trax.Storage;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Execution;

/// <summary>This process's one lease. It is taken on first use, renewed by heartbeat, and given up on disposal.</summary>
internal sealed partial class Lease(
    IStore store, LocalWorkerOptions options, Placement placement, HostInfo host, TrainRegistry registry, Wakeups wakeups,
    StoredSettings settings, TimeProvider time, ILogger<Lease> logger) : WakefulLoop(wakeups, logger)
{
    private static readonly TimeSpan ResignTimeout = TimeSpan.FromSeconds(2);

    private readonly SemaphoreSlim _renewing = new(1, 1);
    private readonly Lazy<List<KeyValuePair<string, int>>> _slots = new(() => [.. options.SlotsByPool(placement.PoolName)]);
    private volatile Held? _held;
    private volatile Dictionary<string, string>? _withMoved;

    /// <summary>The lease that is held, if one has been taken.</summary>
    public Guid? Id => _held?.Id;

    /// <summary>Every name that it takes runs under: those of its trains, also in a former namespace.</summary>
    public IReadOnlyDictionary<string, string> FullNameByAlias => _withMoved ?? registry.FullNameByAlias;

    /// <summary>The pools that this process publishes its trains under. None unless it runs queued work.</summary>
    public List<string> Pools => [.. _slots.Value.Select(pool => pool.Key).DefaultIfEmpty(options.RunnerPool).OfType<string>()];

    protected override bool IsEssential => true;

    protected override TimeSpan PollingInterval => options.VisibilityTimeout / 10;

    /// <summary>
    /// A lease that is good for a while yet. That is judged by the wall clock, which unlike timers also moves while a process is
    /// frozen, as it is between two invocations on Lambda.
    /// </summary>
    public async ValueTask<Guid> EnsureAsync(CancellationToken ct)
    {
        var id = IsYoungerThan(options.VisibilityTimeout / 2) is { } fresh ? fresh.Id : await RenewAsync(ct);
        EnsureStarted();
        return id;
    }

    public override void Dispose()
    {
        base.Dispose();
        if (Interlocked.Exchange(ref _held, null) is { } held)
        {
            // If this fails, the lease lapses by itself.
            using var timeout = new CancellationTokenSource(ResignTimeout);
            Task.WaitAny(Task.Run(() => store.Leases.ResignAsync(held.Id, timeout.Token)));
        }
    }

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        await RenewAsync(ct);
        return null;
    }

    private Held? IsYoungerThan(TimeSpan age) =>
        _held is { } held && (time.GetUtcNow() - held.RenewedAt).Duration() < age ? held : null;

    private async Task<Guid> RenewAsync(CancellationToken ct)
    {
        await _renewing.WaitAsync(ct);
        try
        {
            if (IsYoungerThan(PollingInterval / 2) is { } justRenewed)
            {
                return justRenewed.Id;
            }

            var now = time.GetUtcNow();
            return (_held = new Held(await RenewedAsync(ct) ?? await TakeAsync(ct), now)).Id;
        }
        finally
        {
            _renewing.Release();
        }
    }

    private async Task<Guid?> RenewedAsync(CancellationToken ct)
    {
        if (Id is not { } id)
        {
            return null;
        }

        if (await store.Leases.RenewAsync(id, ct))
        {
            return id;
        }

        DeclaredLost();
        return null;
    }

    private async Task<Guid> TakeAsync(CancellationToken ct)
    {
        // Every kind of process takes a lease before its first attempt, which must already see the stored settings.
        await settings.LoadAsync(ct);
        var (pools, slots) = (Pools, _slots.Value);
        var trains = pools is [] ? [] : registry.DiscoverTrains();
        await (trains is [] ? Task.CompletedTask : FindMovedAsync(trains, ct));
        var worker = new Worker
        {
            Id = Guid.NewGuid(),
            Scope = placement.Scope,
            WorkerPool = pools.FirstOrDefault(),
            FurtherPools = [.. slots.Skip(1).Select(pool => pool.Key)],
            FurtherSlots = [.. slots.Skip(1).Select(pool => pool.Value)],
            SchemaVersion = SchemaVersion.Current,
            Version = placement.Version + CodeVersion(trains),
            Instance = host.InstanceId,
            Concurrency = slots is [var own, ..] ? own.Value : options.WorkerCount,
            Trains = [.. trains.Select(train => train.Name)],
            Lease = options.VisibilityTimeout,
        };
        await store.Leases.TakeAsync(worker, [.. pools.SelectMany(_ => trains, Offer)], ct);
        return worker.Id;
    }

    private async Task FindMovedAsync(IReadOnlyList<TrainRegistration> trains, CancellationToken ct)
    {
        var schemas = trains.Where(train => registry.FullNameByAlias.ContainsKey(train.ServiceType.Name))
            .ToDictionary(train => train.Name, train => InputSchema.For(train.InputType));
        var moved = await store.Leases.MovedTrainsAsync(
            new(placement.Scope, [.. Pools], schemas, [.. registry.FullNameByAlias.Keys], ReadsQueue: _slots.Value is [_, ..]),
            ct);
        _withMoved = registry.FullNameByAlias.Concat(moved).ToDictionary();
        foreach (var (former, name) in moved)
        {
            Moved(former, name);
        }
    }

    private OfferedTrain Offer(string pool, TrainRegistration train) => new()
    {
        Scope = placement.Scope,
        WorkerPool = pool,
        Name = train.Name,
        Aliases = [.. FullNameByAlias.Where(alias => alias.Value == train.Name).Select(alias => alias.Key)],
        InputSchema = InputSchema.For(train.InputType),
        Defaults = TraxDefaultsAttribute.ToJson(train.Defaults),
        Route = train.Published is { } route ? StoredJson.Write(route) : null,
    };

    /// <summary>Changes with the assemblies that define the inputs, also when an image is rebuilt under the same tag.</summary>
    private static string CodeVersion(IEnumerable<TrainRegistration> trains)
    {
        var modules = trains.Select(train => train.InputType.Module.ModuleVersionId).Distinct().Order();
        return Convert.ToHexStringLower(SHA256.HashData([.. modules.SelectMany(id => id.ToByteArray())]), 0, 6);
    }

    [LoggerMessage(
        LogLevel.Warning, "This process was silent for longer than its lease and was declared lost. It takes a new one")]
    private partial void DeclaredLost();

    [LoggerMessage(LogLevel.Information, "Runs of {Former} go to {Train}, which has the same name in another namespace")]
    private partial void Moved(string former, string train);

    private sealed record Held(Guid Id, DateTimeOffset RenewedAt);
}
