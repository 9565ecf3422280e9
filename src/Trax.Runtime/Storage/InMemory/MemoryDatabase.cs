using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Trax.Loops;

namespace Trax.Storage.InMemory;

/// <summary>The tables in EF Core's in-memory provider, so that <see cref="IDataContext"/> queries work on them too.</summary>
internal sealed class MemoryDatabase(Wakeups wakeups, TimeProvider time)
{
    /// <summary>Shared, because building EF Core's services and model takes far longer than a test does.</summary>
    private static readonly ServiceProvider EntityFramework =
        new ServiceCollection().AddEntityFrameworkInMemoryDatabase().BuildServiceProvider();

    private readonly Lock _lock = new();
    private readonly DbContextOptions<TraxDbContext> _options = new DbContextOptionsBuilder<TraxDbContext>()
        .UseInMemoryDatabase(Guid.NewGuid().ToString())
        .UseInternalServiceProvider(EntityFramework)
        .Options;

    private DateTime _latest;
    private TimeSpan _lead;

    /// <summary>Hears, after the commit, of attempts that were cancelled before any worker had them.</summary>
    public Action<IReadOnlyList<long>>? OnCancelled { get; init; }

    /// <summary>Hears, after the commit, of each run that was queued.</summary>
    public Action<WorkQueue>? OnQueued { get; init; }

    /// <summary>
    /// For a clock that stands still. The microseconds that transitions have run ahead of it are kept when it moves, so that
    /// what was delayed by an hour is due once it has moved by an hour.
    /// </summary>
    public bool KeepsLead { get; init; }

    public TraxDbContext Read() => new(_options);

    /// <summary>Does one transition at a time, and keeps none of one that throws.</summary>
    public Task<T> Run<T>(Func<MemoryTransaction, T> transition)
    {
        T result;
        HashSet<string> topics = [];
        List<long> cancelled = [];
        lock (_lock)
        {
            // In whole microseconds like PostgreSQL's, and never the same twice, so that times order transitions.
            var now = time.GetUtcNow().UtcDateTime;
            now = now.AddTicks(-(now.Ticks % TimeSpan.TicksPerMicrosecond));
            _latest = now + _lead > _latest ? now + _lead : _latest.AddMicroseconds(1);
            _lead = KeepsLead ? _latest - now : TimeSpan.Zero;

            using var db = Read();
            var transaction = new MemoryTransaction(db, _latest, topics, cancelled);
            result = transition(transaction);
            db.SaveChanges();
            transaction.Queued.ForEach(run => OnQueued?.Invoke(run));
        }

        foreach (var topic in topics)
        {
            wakeups.Raise(topic);
        }

        if (cancelled.Count > 0)
        {
            OnCancelled?.Invoke(cancelled);
        }

        return Task.FromResult(result);
    }

    public Task Run(Action<MemoryTransaction> transition) => Run(transaction =>
    {
        transition(transaction);
        return true;
    });
}
