using System.Reflection;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using Microsoft.Extensions.Logging;
using Trax.Records;

namespace Trax.Storage;

internal sealed class TraxDbContext(DbContextOptions<TraxDbContext> options) : DbContext(options), IDataContext
{
    public const string Schema = "trax";

    public DbSet<Metadata> Metadatas => Set<Metadata>();

    public DbSet<Manifest> Manifests => Set<Manifest>();

    public DbSet<ManifestGroup> ManifestGroups => Set<ManifestGroup>();

    public DbSet<WorkQueue> WorkQueues => Set<WorkQueue>();

    public DbSet<DeadLetter> DeadLetters => Set<DeadLetter>();

    public DbSet<Log> Logs => Set<Log>();

    public DbSet<BackgroundJob> BackgroundJobs => Set<BackgroundJob>();

    public DbSet<TrainRoute> Routes => Set<TrainRoute>();

    public DbSet<PoolActivity> PoolActivities => Set<PoolActivity>();

    public DbSet<PoolDestination> PoolDestinations => Set<PoolDestination>();

    public DbSet<SchedulerPolicy> SchedulerPolicies => Set<SchedulerPolicy>();

    public DbSet<GroupStart> GroupStarts => Set<GroupStart>();

    public DbSet<Worker> Workers => Set<Worker>();

    public DbSet<OfferedTrain> OfferedTrains => Set<OfferedTrain>();

    public DbSet<OutcomeTotal> OutcomeTotals => Set<OutcomeTotal>();

    public DbSet<DurationTotal> DurationTotals => Set<DurationTotal>();

    public DbSet<ManifestTotal> ManifestTotals => Set<ManifestTotal>();

    public DbSet<JoinedTick> JoinedTicks => Set<JoinedTick>();

    public DbSet<TrainRun> TrainRuns => Set<TrainRun>();

    public DbSet<Step> Steps => Set<Step>();

    public DbSet<Signal> Signals => Set<Signal>();

    public DbSet<Child> Children => Set<Child>();

    public DbSet<Notifier> Notifiers => Set<Notifier>();

    public DbSet<Notification> Notifications => Set<Notification>();

    public DbSet<Incident> Incidents => Set<Incident>();

    public DbSet<ExpectedTick> ExpectedTicks => Set<ExpectedTick>();

    Task IDataContext.SaveChanges(CancellationToken ct) => SaveChangesAsync(ct);

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        StoreByName<TrainState>();
        StoreByName<WorkQueueStatus>();
        StoreByName<QueueState>();
        StoreByName<DeadLetterStatus>();
        StoreByName<ConcurrencyPolicy>();
        StoreByName<DeadLetterPolicy>();
        StoreByName<JoinRule>();
        StoreByName<LogLevel>();
        StoreByName<Source>();
        StoreByName<Origin>();
        StoreByName<Ending>();
        StoreByName<TotalSpan>();
        StoreByName<Measure>();
        StoreByName<WaitReason>();
        StoreByName<NotificationEvent>();
        StoreByName<IncidentKind>();

        void StoreByName<T>() where T : struct, Enum => configurationBuilder.Properties<T>().HaveConversion<NameConverter<T>>();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.HasDefaultSchema(Schema);
        modelBuilder.Entity<BackgroundJob>().HasKey(job => job.MetadataId);
        modelBuilder.Entity<TrainRoute>().HasKey(route => new { route.Scope, route.Train });
        modelBuilder.Entity<PoolActivity>().HasKey(activity => new { activity.Scope, activity.WorkerPool });
        modelBuilder.Entity<PoolDestination>().HasKey(destination => new { destination.Scope, destination.WorkerPool });
        modelBuilder.Entity<SchedulerPolicy>().HasKey(policy => policy.Name);
        modelBuilder.Entity<OfferedTrain>().HasKey(train => new { train.Scope, train.WorkerPool, train.Name });
        modelBuilder.Entity<OfferedTrain>().Property(train => train.InputSchema).HasColumnType("json");
        modelBuilder.Entity<OutcomeTotal>().HasKey(total => new { total.Span, total.Start, total.Scope, total.Train });
        modelBuilder.Entity<DurationTotal>().HasKey(total => new { total.Scope, total.Train, total.Measure, total.UpTo });
        modelBuilder.Entity<ManifestTotal>().HasKey(total => total.ManifestId);
        modelBuilder.Entity<JoinedTick>().HasKey(tick => new { tick.ManifestId, tick.ScheduledTime });
        modelBuilder.Entity<OfferedTrain>().Property(train => train.Route).HasColumnType("jsonb");
        modelBuilder.Entity<Incident>().HasKey(incident => new { incident.Scope, incident.Job, incident.Kind });
        modelBuilder.Entity<ExpectedTick>().HasKey(tick => new { tick.ManifestId, tick.Tick, tick.RootId });
        modelBuilder.Entity<Step>().HasKey(step => new { step.RunId, step.Name });
        modelBuilder.Entity<Child>().HasKey(child => new { child.ParentId, child.ChildIndex });

        foreach (var type in modelBuilder.Model.GetEntityTypes().Select(entity => entity.ClrType).ToList())
        {
            var entity = modelBuilder.Entity(type).ToTable(StoredNames.SnakeCase(type.Name));

            // Internal properties are columns too, which EF Core does not find by itself.
            foreach (var property in type.GetProperties(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
                .Where(property => property.CanWrite))
            {
                var column = entity.Property(property.PropertyType, property.Name).HasColumnName(ColumnOf(property.Name));
                if (property.Name is nameof(Metadata.Input) or nameof(Metadata.Output) or nameof(Metadata.HostLabels)
                    or nameof(Manifest.Schedule) or nameof(Manifest.DependentSchedule) or nameof(Manifest.InputFrom)
                    or nameof(Manifest.NoRetryOn) or nameof(Manifest.SkippedTicks) or nameof(WorkQueue.DerivedInput)
                    or nameof(WorkQueue.GivenInput) or nameof(WorkQueue.Headers) or nameof(Step.Value)
                    or nameof(Step.Activations) or nameof(OfferedTrain.Defaults))
                {
                    column.HasColumnType("jsonb");
                }
            }
        }

        if (Database.IsRelational())
        {
            modelBuilder.Entity<WorkQueue>().Property(run => run.State).ValueGeneratedOnAddOrUpdate();
        }
    }

    private static string ColumnOf(string property) => property switch
    {
        nameof(Manifest.Group) => "group_name", // "group" is a reserved word.
        nameof(Manifest.Join) => "join_rule",
        nameof(WorkQueue.DeduplicationKey) => "train_deduplication_key",
        nameof(WorkQueue.StuckOn) => "held_by",
        nameof(Manifest.NextRunTime) => "next_run_at",
        _ => StoredNames.SnakeCase(property),
    };

    private sealed class NameConverter<T>()
        : ValueConverter<T, string>(value => StoredNames.Of(value), name => StoredNames.Parse<T>(name))
        where T : struct, Enum;
}
