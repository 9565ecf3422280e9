using Microsoft.EntityFrameworkCore;
using Trax.Dispatch;
using Trax.Loops;
using Trax.Records;
using Trax.Scheduling;
using Trax.Storage;
using Trax.Storage.InMemory;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>The base of the conformance suite. Each of its classes runs once on PostgreSQL and once in memory.</summary>
public abstract class StoreTests(Provider provider) : IAsyncLifetime
{
    internal const string Train = "App.IReportTrain";
    internal static readonly PoolKey DefaultPool = new("", "default");
    internal static readonly Failure Boom = new("InvalidOperationException", "boom", "Fetch", "at Fetch.Run()");
    internal static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private TestDatabase? _rented;

    internal IStore Store { get; private set; } = null!;

    internal string DatabaseUrl => _rented!.Url;

    internal Database Database => _rented!.Warm;

    internal Claimant Worker { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        _rented = provider == Provider.Postgres ? await TestDatabase.RentAsync() : null;
        Store = _rented is null
            ? new MemoryStore(new MemoryDatabase(new Wakeups(TimeProvider.System), TimeProvider.System))
            : new PostgresStore(_rented.Warm, TimeProvider.System);
        await Publish();
        Worker = await NewWorker();
    }

    public async ValueTask DisposeAsync()
    {
        await (_rented?.DisposeAsync() ?? ValueTask.CompletedTask);
        GC.SuppressFinalize(this);
    }

    internal static ManifestDefinition Defined(string externalId, string scope = "") =>
        new(scope, externalId, Source.Code, Train, """{"n": 1}""");

    internal async Task<Claimant> NewWorker(string version = "1", TimeSpan? lease = null, string[]? trains = null)
    {
        trains ??= [Train];
        var worker = new Worker
        {
            Id = Guid.NewGuid(),
            WorkerPool = "default",
            Version = version,
            Trains = trains,
            Lease = lease ?? Hour,
            SchemaVersion = SchemaVersion.Current,
        };
        await Store.Leases.TakeAsync(
            worker,
            [.. trains.Select(name => new OfferedTrain { WorkerPool = "default", Name = name, Aliases = [name] })], default);
        var names = trains.SelectMany(name => new[] { (name, name), (name.Split('.')[^1], name) }).ToDictionary();
        return new Claimant(
            worker.Id, new HostInfo("machine", "server", "instance", """{"zone": "a"}"""), names, KeepsInputs: true);
    }

    internal async Task<Manifest> Declare(ManifestDefinition definition)
    {
        await new Declarer(Store).DeclareAsync([definition], null, default);
        return (await All<Manifest>())
            .Single(manifest => manifest.ExternalId == definition.ExternalId && manifest.Scope == definition.Scope);
    }

    internal Task Group(
        string name, int? cap = null, int priority = 0, bool isEnabled = true, int perKey = 1, RateLimit? rate = null) =>
        Store.Manifests.DeclareGroupsAsync(
            [new GroupDefinition("", name, Source.Code)
            {
                MaxActiveJobs = cap, Priority = priority, IsEnabled = isEnabled, MaxActivePerKey = perKey, RateLimit = rate,
            }],
            default);

    /// <summary>Does what a scheduler does with its settings.</summary>
    internal Task Publish(int? cap = null, Scopes? scopes = null, RunPolicy? defaults = null) => Store.Admission.PublishAsync(
        new SchedulerSettings { Scopes = scopes ?? Scopes.App, MaxActiveJobs = cap, Defaults = defaults ?? RunPolicy.Default }
            .Policy,
        default);

    internal async Task<QueuedRun> Trigger(Manifest manifest) =>
        (await Store.Manifests.TriggerAsync(new(manifest.Id), default))!;

    internal async Task<QueuedRun> Enqueue(int priority = 0, string train = Train, string scope = "") =>
        (await Store.Queue.EnqueueAsync(new NewRuns(scope, train, ["""{"n": 7}"""]) { Priority = priority }, default)).Single();

    /// <summary>Gives a pool's runs a pending attempt, as the dispatcher does for the workers of Trax 0.1.</summary>
    internal async Task<int> Dispatch(int limit = 100, PoolKey? pool = null)
    {
        await Store.Admission.CatchUpAsync(Scopes.App, 100, default);
        return (await UpTo(
            limit, room => Store.Admission.HandOverAsync(new HandOver(pool ?? DefaultPool, room, int.MaxValue), default))).Count;
    }

    internal Task<IReadOnlyList<ClaimedAttempt>> Claim(int limit = 100, Claimant? worker = null, PoolKey? pool = null) =>
        UpTo(limit, room => Store.Admission.ClaimAsync(new Offer(worker ?? Worker, pool ?? DefaultPool, room), default));

    /// <summary>Asks as a worker does: again at once, if the store says that a short batch was not all.</summary>
    internal static async Task<IReadOnlyList<T>> UpTo<T>(int limit, Func<int, Task<Admitted<T>>> ask)
    {
        var (attempts, next, _) = await ask(limit);
        return next == NextAdmission.Now && attempts.Count < limit
            ? [.. attempts, .. await UpTo(limit - attempts.Count, ask)]
            : attempts;
    }

    /// <summary>Claims the one run that is ready.</summary>
    internal async Task<ClaimedAttempt> Start(Claimant? worker = null)
    {
        await Store.Admission.CatchUpAsync(Scopes.App, 100, default);
        return Assert.Single(await Claim(worker: worker));
    }

    internal Task Release(ClaimedAttempt attempt, Guid? by = null) => Store.Attempts.ReleaseAsync(
        by ?? Worker.WorkerId, [attempt.Metadata.Id], attempt.Metadata.StartTime!.Value, TimeSpan.Zero, default);

    internal async Task<bool> Finish(Outcome outcome) => (await Store.Attempts.FinishAsync([outcome], default)).Count == 1;

    internal Task<bool> Complete(ClaimedAttempt attempt) => Finish(new Outcome(attempt.Ref, TrainState.Completed, FollowUp.End));

    internal Task<bool> Fail(ClaimedAttempt attempt, FollowUp followUp) =>
        Finish(new Outcome(attempt.Ref, TrainState.Failed, followUp) { Failure = Boom });

    /// <summary>Does what ManifestManager does in one pass.</summary>
    internal async Task Tick()
    {
        var due = await Store.Manifests.DueAsync(Scopes.App, 100, default);
        await Store.Manifests.AdvanceAsync(
            [.. due.Manifests.Select(manifest => TickPlanner.Plan(manifest, due.Now).Advance)], default);
    }

    internal async Task<List<T>> All<T>() where T : class
    {
        await using var db = Store.Read();
        return await db.Set<T>().AsNoTracking().ToListAsync();
    }

    internal async Task<T> Single<T>() where T : class => Assert.Single(await All<T>());

    internal async Task<Metadata> Attempt(ClaimedAttempt attempt) =>
        (await All<Metadata>()).Single(stored => stored.Id == attempt.Metadata.Id);
}
