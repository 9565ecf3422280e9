using System.Threading.Channels;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Trax.Operator.Machinery;

namespace Trax.Operator.Tests.Machinery;

public sealed class KeyedQueueTests : IDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(1));
    private readonly Channel<(string Keys, TaskCompletionSource Done)> _batches =
        Channel.CreateUnbounded<(string, TaskCompletionSource)>();
    private KeyedQueue<char> _queue;

    public KeyedQueueTests() => _queue = new(_time);

    [Fact]
    public async Task Keys_come_in_batches_and_once_however_often_they_were_added()
    {
        Add("abacad");

        Start(workers: 1);

        (await NextAsync("abc")).SetResult();
        await NextAsync("d");
    }

    [Fact]
    public async Task With_spacing_keys_that_trickle_in_are_gathered()
    {
        var spacing = TimeSpan.FromSeconds(1);
        _queue.Dispose();
        _queue = new(_time, spacing);
        Add("a");
        Start(workers: 2);
        await NextAsync("a");

        Add("b");
        await Task.Yield();
        Add("c");

        await Eventually.True(
            () =>
            {
                _time.Advance(spacing);
                return _batches.Reader.Count > 0;
            },
            "the next batch");
        await NextAsync("bc");
    }

    [Fact]
    public async Task A_key_that_is_added_while_it_is_worked_on_comes_again_only_afterwards()
    {
        Add("a");
        Start(workers: 2);
        var first = await NextAsync("a");

        Add("ab");

        await NextAsync("b");
        first.SetResult();
        await NextAsync("a");
    }

    [Fact]
    public async Task The_keys_of_a_failed_batch_are_tried_again_one_by_one()
    {
        Add("ab");
        Start(workers: 3);

        (await NextAsync("ab")).SetException(new InvalidOperationException());

        var retried = new List<string>();
        await Eventually.True(() =>
        {
            _time.Advance(TimeSpan.FromSeconds(1));
            retried.AddRange(_batches.Reader.TryRead(out var batch) ? [batch.Keys] : []);
            return retried.Count == 2;
        }, "both retries");
        Assert.Equal(["a", "b"], retried.Order());
    }

    [Fact]
    public async Task The_delay_that_ends_first_counts()
    {
        _queue.AddAfter('a', TimeSpan.FromHours(1));
        _queue.AddAfter('a', TimeSpan.FromSeconds(1));
        _queue.AddAfter('a', TimeSpan.FromHours(2));
        _queue.AddAfter('b', TimeSpan.FromHours(1));

        _time.Advance(TimeSpan.FromSeconds(1));
        Start(workers: 1);

        await NextAsync("a");
    }

    public void Dispose()
    {
        _stop.Cancel();
        _stop.Dispose();
        _queue.Dispose();
    }

    private void Add(string keys) => keys.ToList().ForEach(_queue.Add);

    private void Start(int workers) =>
        _ = _queue.RunAsync(workers, batchSize: 3, HandOverAsync, new("Testing", NullLogger.Instance), _stop.Token);

    private Task HandOverAsync(List<char> keys, CancellationToken ct)
    {
        var done = new TaskCompletionSource();
        _batches.Writer.TryWrite((string.Concat(keys), done));
        return done.Task.WaitAsync(ct);
    }

    private async Task<TaskCompletionSource> NextAsync(string expected)
    {
        var (keys, done) = await _batches.Reader.ReadAsync(_stop.Token);
        Assert.Equal(expected, keys);
        return done;
    }
}
