using System.Collections.Concurrent;
using System.Data.Common;
using Microsoft.Extensions.Logging;
using Trax.Loops;
using Trax.Retries;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>
/// Stores outcomes, in batches that grow with the load, and keeps trying for as long as the store is out of reach.
/// It also stores what running attempts have in their journals, so that no log line can arrive after its attempt's outcome.
/// </summary>
internal sealed partial class OutcomeWriter(
    IStore store, RunningAttempts running, Wakeups wakeups, TimeProvider time, ILogger<OutcomeWriter> logger)
    : WakefulLoop(wakeups, logger)
{
    private const int LargestBatch = 2000;
    private const int WorthABatch = 100;

    /// <summary>
    /// A batch ends once it has this much text. PostgreSQL refuses a message of a gigabyte, and would for ever.
    /// </summary>
    internal const int MostCharacters = 4 * 1024 * 1024;

    private readonly ConcurrentQueue<Waiter> _waiting = new();
    private TaskCompletionSource? _flush;

    // What a failed pass leaves in these is sent again by the next.
    private readonly List<Waiter> _batch = [];
    private readonly List<Log> _lines = [];
    private long _lastReport = time.GetTimestamp();
    private volatile bool _isDisposed;
    private int _gatherers;

    protected override bool IsEssential => true;

    protected override TimeSpan PollingInterval => TimeSpan.FromMilliseconds(250);

    private bool IsBatchDue => Volatile.Read(ref _gatherers) == 0 ? !_waiting.IsEmpty : _waiting.Count >= WorthABatch;

    /// <summary>
    /// Completes once the outcome is committed. False if it was dropped, since the attempt had been ended elsewhere.
    /// </summary>
    public Task<bool> WriteAsync(RunningAttempt attempt, Outcome outcome)
    {
        var waiter = new Waiter(attempt, outcome);
        _waiting.Enqueue(waiter);
        if (_isDisposed)
        {
            waiter.TrySetResult(false);
        }

        EnsureStarted();
        if (IsBatchDue)
        {
            Wake();
        }

        return waiter.Task;
    }

    /// <summary>For one caller at a time: completes once all that running attempts have logged and reported is stored.</summary>
    public Task FlushAsync()
    {
        var flush = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Interlocked.Exchange(ref _flush, flush);
        EnsureStarted();
        Wake();
        return flush.Task;
    }

    /// <summary>Lets outcomes wait for more until the result is disposed, and at most until the next poll.</summary>
    public IDisposable Gather()
    {
        Interlocked.Increment(ref _gatherers);
        return new Gathering(this);
    }

    public override void Dispose()
    {
        _isDisposed = true;
        base.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await base.ExecuteAsync(stoppingToken);
        foreach (var waiter in _batch.Concat(_waiting))
        {
            waiter.TrySetResult(false);
        }
    }

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        var flush = Volatile.Read(ref _flush);
        if (_lines.Count > 0 || flush?.Task.IsCompleted == false || time.GetElapsedTime(_lastReport) >= PollingInterval)
        {
            await ReportAsync(ct);
            flush?.TrySetResult();
        }

        var size = _batch.Sum(waiter => SizeOf(waiter.Outcome));
        while (_batch.Count < LargestBatch && size < MostCharacters && _waiting.TryDequeue(out var waiter))
        {
            waiter.Outcome = waiter.Attempt.Journal.TakeLines(isOver: true) is [_, ..] lines
                ? waiter.Outcome with { Logs = lines }
                : waiter.Outcome;
            waiter.Progress = waiter.Attempt.Journal.TakeProgress(isOver: true);
            _batch.Add(waiter);
            size += SizeOf(waiter.Outcome);
        }

        if (_batch.Count > 0)
        {
            await StoreReportAsync([.. _batch.Select(waiter => waiter.Progress).OfType<Progress>()], ct);
            await FinishAsync([.. _batch.Where(waiter => !waiter.Task.IsCompleted)], ct);
            _batch.Clear();
        }

        return IsBatchDue ? TimeSpan.Zero : null;
    }

    private async Task ReportAsync(CancellationToken ct)
    {
        _lastReport = time.GetTimestamp();
        var journals = running.All.Select(attempt => attempt.Journal).ToList();
        var size = _lines.Sum(SizeOf);
        foreach (var journal in journals)
        {
            if (size >= MostCharacters)
            {
                await StoreReportAsync([], ct);
                size = 0;
            }

            var lines = journal.TakeLines();
            _lines.AddRange(lines);
            size += lines.Sum(SizeOf);
        }

        await StoreReportAsync([.. journals.Select(journal => journal.TakeProgress()).OfType<Progress>()], ct);
    }

    private async Task StoreReportAsync(List<Progress> progress, CancellationToken ct)
    {
        try
        {
            if (_lines.Count + progress.Count > 0)
            {
                await store.Attempts.ReportAsync([.. _lines], progress, ct);
            }
        }
        catch (DbException error) when (IsAboutTheData(error))
        {
            LinesRefused(_lines.Count, error.Message);
        }

        _lines.Clear();
    }

    private static long SizeOf(Log line) => line.Category.Length + line.Message.Length + (line.Exception?.Length ?? 0);

    private static long SizeOf(Outcome outcome) =>
        (outcome.Output?.Length ?? 0) + (outcome.Failure?.Message.Length ?? 0) + (outcome.Failure?.StackTrace?.Length ?? 0)
        + outcome.Logs.Sum(SizeOf) + outcome.Activations.Sum(activation => (long)activation.Input.Length);

    private async Task FinishAsync(Waiter[] waiters, CancellationToken ct)
    {
        try
        {
            var ended = (await store.Attempts.FinishAsync([.. waiters.Select(waiter => waiter.Outcome)], ct)).ToHashSet();
            foreach (var waiter in waiters)
            {
                waiter.TrySetResult(ended.Contains(waiter.Outcome.Attempt.MetadataId));
            }
        }
        catch (DbException error) when (IsAboutTheData(error) && waiters.Length > 1)
        {
            await FinishAsync(waiters[..(waiters.Length / 2)], ct);
            await FinishAsync(waiters[(waiters.Length / 2)..], ct);
        }
        catch (DbException error) when (IsAboutTheData(error) && waiters is [{ IsStripped: false } waiter])
        {
            OutcomeRefused(waiter.Outcome.Attempt.MetadataId, error.Message);
            waiter.Strip(error.SqlState);
            await FinishAsync(waiters, ct);
        }
    }

    /// <summary>
    /// Text is cleaned before it gets here, but a database whose encoding is not UTF-8 can still refuse it, for ever.
    /// </summary>
    private static bool IsAboutTheData(DbException error) => error.SqlState is ['2', '2', ..] or ['5', '4', ..];

    [LoggerMessage(LogLevel.Warning, "The database refused {Count} log lines, which are dropped: {Cause}")]
    private partial void LinesRefused(int count, string cause);

    [LoggerMessage(
        LogLevel.Warning, "The database refused the outcome of attempt {MetadataId}, which is stored without its text: {Cause}")]
    private partial void OutcomeRefused(long metadataId, string cause);

    private sealed class Gathering(OutcomeWriter writer) : IDisposable
    {
        public void Dispose()
        {
            Interlocked.Decrement(ref writer._gatherers);
            writer.Wake();
        }
    }

    private sealed class Waiter(RunningAttempt attempt, Outcome outcome)
        : TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public RunningAttempt Attempt => attempt;

        public Outcome Outcome { get; set; } = outcome;

        /// <summary>The last that its train reported, if that is not stored yet.</summary>
        public Progress? Progress { get; set; }

        public bool IsStripped { get; private set; }

        /// <summary>A run that cannot hand its dependents their input has not done its work, so that one fails.</summary>
        public void Strip(string? sqlState)
        {
            var failure = new Failure("UnstorableOutcome", $"The database refused this attempt's text (SQLSTATE {sqlState}).");
            IsStripped = true;
            Outcome = Outcome.State == TrainState.Failed || Outcome.Activations.Count > 0
                ? RetryPolicy.Failed(Outcome.Attempt, failure) with { WasStuck = Outcome.WasStuck }
                : Outcome with { Output = null, Logs = [] };
        }
    }
}
