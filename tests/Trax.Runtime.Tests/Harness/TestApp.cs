using System.Linq.Expressions;
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Trax.Scheduling;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests;

/// <summary>A host with Trax in it, and short ways to its services and its rows.</summary>
internal sealed class TestApp(IHost host, CapturedLog log) : IAsyncDisposable
{
    private readonly AsyncServiceScope _scope = host.Services.CreateAsyncScope();
    private bool _isDisposed;

    public IHost Host => host;

    public CapturedLog Log => log;

    public ITraxScheduler Scheduler => Get<ITraxScheduler>();

    public ITrainExecutionService Execution => Get<ITrainExecutionService>();

    public ITrainBus Bus => Get<ITrainBus>();

    public ITrainClient Trains => Get<ITrainClient>();

    public T Get<T>() where T : notnull => _scope.ServiceProvider.GetRequiredService<T>();

    public Task<QueueTrainResult> Queue(string job, QueueOptions? options = null) =>
        Execution.QueueAsync(nameof(IJobTrain), JsonSerializer.Serialize(new Job(job)), options ?? new());

    /// <summary>Declares a manifest whose external id is also the name of its job.</summary>
    public Task<Manifest> Declare(string job, Schedule? schedule = null, Action<ManifestOptions>? configure = null) =>
        Scheduler.ScheduleAsync<IJobTrain, Job>(job, new Job(job), schedule, configure);

    /// <summary>A table's rows as they are now, in the order of their ids.</summary>
    public async Task<List<T>> All<T>(Expression<Func<T, bool>>? where = null) where T : class
    {
        await using var db = Get<IStore>().Read();
        var rows = await db.Set<T>().AsNoTracking().Where(where ?? (_ => true)).ToListAsync();
        return [.. rows.OrderBy(row => typeof(T).GetProperty("Id")?.GetValue(row))];
    }

    /// <summary>Waits for a row, and returns the first.</summary>
    public Task<T> Await<T>(Expression<Func<T, bool>>? where = null) where T : class =>
        Eventually.Found(async () => (await All(where)).FirstOrDefault(), $"a {typeof(T).Name} {where?.Body}");

    /// <summary>Waits until a run is over, and returns its attempts.</summary>
    public async Task<List<Metadata>> Ended(QueueTrainResult run)
    {
        await Eventually.True(async () => await All<WorkQueue>(entry => entry.Id == run.WorkQueueId) is [], "the run to end");
        return await All<Metadata>(attempt => attempt.WorkQueueId == run.WorkQueueId);
    }

    public Task<string> Result(string run) => Trains.WaitAsync<string>(run).WaitAsync(TimeSpan.FromMinutes(1));

    public async Task<TrainExceptionData> Failure(string run) =>
        (await Assert.ThrowsAsync<TrainException>(() => Result(run))).Failure;

    /// <summary>Retries the one dead letter that is open.</summary>
    public async Task Retry(RetryFrom? from = null)
    {
        var letter = await Await<DeadLetter>(letter => letter.Status == DeadLetterStatus.AwaitingIntervention);
        await (from is null ? Scheduler.RetryDeadLetterAsync(letter.Id) : Scheduler.RetryDeadLetterFromAsync(letter.Id, from));
    }

    /// <summary>Waits until no run is unfinished, and returns every attempt.</summary>
    public async Task<List<Metadata>> Idle()
    {
        await Eventually.True(async () => await All<WorkQueue>() is [], "the queue to empty");
        return await All<Metadata>();
    }

    /// <summary>
    /// Waits until nothing runs, and nothing is due. One pass does not show that, since it skips a manifest that the app's own
    /// loop is moving on.
    /// </summary>
    public Task Settle() => Eventually.True(
        async () =>
        {
            var ended = (await Idle()).Count(attempt => attempt.EndTime is not null);
            var dueIn = await Get<ManifestManager>().RunOnceAsync(default);
            return !(dueIn <= ManifestManager.WhileLocked) && (await Idle()).Count == ended;
        },
        "the scheduler to find nothing to queue");

    /// <summary>Rewrites rows, for a state that would otherwise take hours to reach.</summary>
    public async Task Rewrite<T>(Action<T> change) where T : class
    {
        await using var db = Get<IStore>().Read();
        (await db.Set<T>().ToListAsync()).ForEach(change);
        await db.SaveChangesAsync();
    }

    /// <summary>Stops the app. The test does so by itself at its end.</summary>
    public async ValueTask DisposeAsync()
    {
        if (!Interlocked.Exchange(ref _isDisposed, true))
        {
            await host.StopAsync();
            await _scope.DisposeAsync();
            host.Dispose();
        }
    }
}
