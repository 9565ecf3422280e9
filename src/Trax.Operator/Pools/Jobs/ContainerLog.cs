using System.Data.Common;
using System.Net;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Storage.Postgres;
using Trax.Trains;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// Copies a container's log into its attempt's. What is stored says where to go on, so any operator can, at any time.
/// One call at a time.
/// </summary>
internal sealed class ContainerLog(
    long attempt, ResourceKey pod, string container, ApiClient api, PostgresJobPools store, TimeProvider time)
{
    private const int Tries = 4;

    private static readonly TimeSpan StoreEvery = TimeSpan.FromSeconds(1);

    /// <summary>A connection can go silent, which looks like a quiet container.</summary>
    private static readonly TimeSpan LongestFollow = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan LongestRead = TimeSpan.FromSeconds(20);

    private readonly List<Log> _unstored = [];
    private Copy? _copy;
    private TimedLines? _lastRead;
    private bool _hasSeenEnd;

    /// <summary>Whether the log is over its limit, so that following it gains nothing until the pod is about to go.</summary>
    public bool IsCut => _copy?.Journal.IsCut == true;

    public static Log Note(long attempt, DateTime now, string message) =>
        Line(attempt, now, LogLevel.Warning, Telemetry.Name, message);

    /// <summary>Returns when the container has exited, when the log is cut, and now and then without a reason.</summary>
    public Task FollowAsync(CancellationToken ct) => CopyAsync(follow: true, ct);

    /// <summary>Stores the rest. Returns why some of it may be missing, or null if nothing is.</summary>
    public async Task<string?> FinishAsync(CancellationToken ct)
    {
        string? cause = null;
        for (var tries = 1; tries <= Tries; tries++)
        {
            try
            {
                cause = await CopyRestAsync(ct);
                _lastRead?.End();
                if (await StoreAsync(isOver: true, ct))
                {
                    return cause;
                }
            }
            catch (DbException error) when (error.SqlState is ['2', '2', ..])
            {
                return $"The database refuses its text: {error.Message}";
            }
        }

        return cause;
    }

    private static Log Line(long attempt, DateTime at, LogLevel level, string category, string message) =>
        new() { MetadataId = attempt, LoggedAt = at, Level = level, Category = category, Message = message };

    private async Task<string?> CopyRestAsync(CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                await CopyAsync(follow: false, ct);
                return null;
            }
            catch (HttpOperationException error) when (error.Status is HttpStatusCode.NotFound or HttpStatusCode.BadRequest)
            {
                return _hasSeenEnd ? null : error.Explanation;
            }
            catch (Exception error) when (error is not DbException && !ct.IsCancellationRequested)
            {
                if (tries == Tries || error is InvalidDataException or OperationCanceledException)
                {
                    return _hasSeenEnd ? null : (error as HttpOperationException)?.Explanation ?? error.Message;
                }

                await Task.Delay(StoreEvery * tries, time, ct);
            }
        }
    }

    private async Task CopyAsync(bool follow, CancellationToken ct)
    {
        if (_copy is null)
        {
            var stored = await store.StoredLogAsync(attempt, container, Telemetry.Name, ct);
            _copy = new Copy(Journal.After(stored), new LogCursor(stored.LastAt, stored.InLastSecond)) { Stored = stored.Lines };
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(ct);
        stop.CancelAfter(follow ? LongestFollow : LongestRead);
        var reading = ReadAsync(_copy, follow, stop.Token);
        try
        {
            do
            {
                await reading.WaitAsync(StoreEvery, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            while (await StoreAsync(isOver: false, ct) && !reading.IsCompleted);
        }
        finally
        {
            await stop.CancelAsync();
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (_copy is not null && !(follow && reading.IsCanceled))
        {
            await reading;
        }
    }

    private async Task ReadAsync(Copy copy, bool follow, CancellationToken ct)
    {
        var (since, wasCut) = (copy.Cursor.Rewind(), copy.Journal.IsCut);
        var query = $"container={container}&timestamps=true{(follow ? "&follow=true" : "")}"
            + (since is null ? "" : $"&sinceTime={since:s}Z")
            + (wasCut ? $"&tailLines={Journal.LastLines}" : "");
        using var response = await api.OpenAsync($"{ApiKind.Path<V1Pod>(pod)}/log?{query}", ct);
        var content = await response.Content.ReadAsStreamAsync(ct);
        var lines = new TimedLines((at, line) =>
        {
            if (copy.Cursor.IsNew(at))
            {
                copy.Journal.Write(Line(attempt, at, LogLevel.Information, container, line));
            }
        });
        var buffer = new byte[16 * 1024];
        while (await content.ReadAsync(buffer, ct) is > 0 and var count)
        {
            lines.Take(buffer.AsSpan(0, count));
            (_lastRead, _hasSeenEnd) = (lines, false);
            if (copy.Journal.IsCut && !wasCut)
            {
                // Only the end is kept from here on, and the kubelet can skip to that.
                await (follow ? Task.CompletedTask : ReadAsync(copy, follow, ct));
                return;
            }
        }

        _hasSeenEnd = true;
    }

    /// <summary>
    /// False if someone else has written to the log, or a reply was lost. The next read then starts from what is stored.
    /// </summary>
    private async Task<bool> StoreAsync(bool isOver, CancellationToken ct)
    {
        if (_copy is not { } copy)
        {
            return false;
        }

        _unstored.AddRange(copy.Journal.TakeLines(isOver));
        if (_unstored.Count > 0 && !await store.ContinueLogAsync(attempt, copy.Stored, _unstored, ct))
        {
            (_copy, _lastRead, _hasSeenEnd) = (null, null, false);
        }

        copy.Stored += _unstored.Count;
        _unstored.Clear();
        return _copy is not null;
    }

    private sealed record Copy(Journal Journal, LogCursor Cursor)
    {
        public int Stored { get; set; }
    }
}
