using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Trax.Execution;
using Trax.Inputs;
using Trax.Records;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Mediator;

/// <summary>What every way of queueing from code shares: middleware, the train's defaults, and the limits of options.</summary>
internal sealed class RunQueueing(
    IStore store, Placement placement, AmbientTransactions ambient, IEnumerable<MiddlewareRegistration> middleware,
    TrainMetrics metrics)
{
    private const int LongestHeaders = 16 * 1024;

    private readonly Type[] _middleware = [.. middleware.Select(one => one.Type).Distinct()];

    /// <summary>Writes each input, or names the first that cannot be.</summary>
    public static List<string> WriteAll<T>(IEnumerable<T> inputs, Func<T, string> write) => [.. inputs.Select((input, index) =>
    {
        try
        {
            return write(input);
        }
        catch (InvalidInputException error)
        {
            throw new InvalidOperationException(
                $"Nothing was queued, because of the input at index {index}. {error.Message}", error);
        }
    })];

    public static QueueOptions ForMany(QueueOptions options) => options.DeduplicationKey is null
        ? options
        : throw new ArgumentException(
            "A DeduplicationKey stands for one run, so QueueManyAsync cannot take it. Call QueueAsync for each input.",
            nameof(options));

    /// <summary>Call it before the first await, while the caller's TransactionScope is in sight.</summary>
    /// <param name="prepare">The caller's own code runs in this, and so in the caller's own transaction.</param>
    /// <param name="hasTransaction">Whether the runs have one of their own.</param>
    /// <param name="ct">Cancels the call.</param>
    public Task<List<QueueTrainResult>> EnqueueAsync(Func<Task<NewRuns>> prepare, bool hasTransaction, CancellationToken ct)
    {
        var preparing = prepare();
        return hasTransaction ? StoreAsync() : ambient.FollowAsync(StoreAsync, ct);

        async Task<List<QueueTrainResult>> StoreAsync()
        {
            var runs = await preparing;
            using var activity = Telemetry.StartQueueing(runs.ShortName ?? runs.Train);
            var queued = await store.Queue.EnqueueAsync(runs with { TraceParent = TraceParents.Current }, ct);
            metrics.Queued(runs.ShortName ?? runs.Train, queued.Count(run => !run.IsDuplicate));
            return [.. queued.Select(run => new QueueTrainResult(run.Id, run.ExternalId, run.IsDuplicate))];
        }
    }

    /// <param name="services">The caller's scope, which the middleware comes from.</param>
    /// <param name="train">What to run.</param>
    /// <param name="inputs">As JSON.</param>
    /// <param name="options">The caller's.</param>
    /// <param name="inherited">The headers of a parent.</param>
    public async Task<NewRuns> PrepareAsync(
        IServiceProvider services, TrainRegistration train, List<string> inputs, QueueOptions options,
        IReadOnlyDictionary<string, string>? inherited = null)
    {
        var queueing = new QueueContext(
            train.ServiceType, () => inputs.ConvertAll(json => TrainInput.Read(json, train.InputType)), options);
        Lay(inherited, queueing.Headers);
        foreach (var type in _middleware)
        {
            await ((ITrainMiddleware)services.GetRequiredService(type)).OnQueueAsync(queueing);
        }

        (options, var defaults) = (inputs.Count == 1 ? queueing.Options : ForMany(queueing.Options), train.Defaults);
        var (group, pool) = (options.Group ?? defaults.Group, options.WorkerPool ?? defaults.WorkerPool);
        Lay(options.Headers, queueing.Headers);
        Limits.Together(group, pool);
        return new NewRuns(placement.Scope, train.Name, inputs)
        {
            ShortName = train.ServiceTypeName,
            Priority = Limits.Priority(options.Priority),
            Delay = Limits.Delay(options.Delay),
            Group = group is null ? null : Limits.Name(group, "options.Group"),
            ConcurrencyKey = options.ConcurrencyKey is null ? null : Limits.Key(options.ConcurrencyKey),
            Pool = pool is null ? null : Limits.Name(pool, "options.WorkerPool"),
            MaxRetries = options.MaxRetries is { } retries
                ? Limits.AtLeast(0, retries, nameof(options.MaxRetries))
                : defaults.MaxRetries,
            RetryDelay = options.RetryDelay is { } delay ? Limits.Delay(delay, nameof(options.RetryDelay)) : defaults.RetryDelay,
            Timeout = options.Timeout is { } timeout ? Limits.Timeout(timeout, nameof(options.Timeout)) : defaults.Timeout,
            DeduplicationKey = options.DeduplicationKey is { } key ? Limits.Name(key, nameof(options.DeduplicationKey)) : null,
            Transaction = options.Transaction,
            Headers = queueing.Headers.Count == 0 ? null : Write(queueing.Headers),
        };
    }

    private static void Lay(IReadOnlyDictionary<string, string>? over, IDictionary<string, string> headers)
    {
        foreach (var (name, value) in over ?? Enumerable.Empty<KeyValuePair<string, string>>())
        {
            headers[name] = value;
        }
    }

    private static string Write(IDictionary<string, string> headers)
    {
        var flawed = headers.FirstOrDefault(one => one.Value is null
            || StorableText.Clean(one.Key + one.Value, int.MaxValue) != one.Key + one.Value).Key;
        return flawed is not null
            ? throw new ArgumentException($"The header \"{flawed}\" is null, or holds U+0000 or half a surrogate pair.")
            : headers.Sum(one => Encoding.UTF8.GetByteCount(one.Key + one.Value)) > LongestHeaders
            ? throw new ArgumentException($"A run's headers can have {LongestHeaders / 1024} KiB. Put the rest into its input.")
            : StoredJson.Write(headers);
    }
}
