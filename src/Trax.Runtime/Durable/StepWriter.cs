using System.Threading.Channels;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Durable;

/// <summary>Stores the steps of all attempts here. Those that arrive during one commit share the next.</summary>
internal sealed class StepWriter(IStore store) : IDisposable
{
    private const int MostCharacters = 4 * 1024 * 1024;

    private readonly Channel<Request> _requests = Channel.CreateUnbounded<Request>(new() { SingleReader = true });
    private readonly CancellationTokenSource _disposed = new();
    private int _isStarted;

    /// <summary>Completes once it is committed, however long that takes. False if the attempt has lost its run.</summary>
    public Task<bool> WriteAsync(StepWrite step)
    {
        if (Interlocked.Exchange(ref _isStarted, 1) == 0)
        {
            using var detached = ExecutionContext.SuppressFlow();
            _ = Task.Run(WriteAllAsync);
        }

        var request = new Request(step);
        return _requests.Writer.TryWrite(request) ? request.Task : Task.FromResult(false);
    }

    /// <summary>Sits out an outage, so that it uses up no run's retries and repeats no junction.</summary>
    public static async Task<T> PersistAsync<T>(Func<Task<T>> call, CancellationToken ct)
    {
        var result = default(T);
        await Outage.WaitOutAsync(async () => result = await call(), Outage.IsCauseOf, _ => { }, ct);
        return result!;
    }

    public void Dispose()
    {
        if (_requests.Writer.TryComplete())
        {
            _disposed.Cancel();
        }
    }

    private async Task WriteAllAsync()
    {
        while (await _requests.Reader.WaitToReadAsync())
        {
            // Behind the junctions that the last commit has let go on, so that the quick ones are in this batch.
            await Task.Yield();
            List<Request> batch = [];
            for (var size = 0; size < MostCharacters && _requests.Reader.TryRead(out var next); batch.Add(next))
            {
                size += next.Write.Step.Value?.Length ?? 0;
            }

            await StoreAsync(batch);
        }
    }

    private async Task StoreAsync(List<Request> batch)
    {
        try
        {
            var writes = batch.ConvertAll(request => request.Write);
            var owners = (await PersistAsync(() => store.Steps.StoreAsync(writes, _disposed.Token), _disposed.Token)).ToHashSet();
            batch.ForEach(request => request.SetResult(owners.Contains(request.Write.Attempt.MetadataId)));
        }
        catch (Exception) when (batch.Count > 1)
        {
            // So that only the step fails that the store refuses.
            foreach (var request in batch)
            {
                await StoreAsync([request]);
            }
        }
        catch (Exception error)
        {
            batch[0].SetException(error);
        }
    }

    private sealed class Request(StepWrite write) : TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public StepWrite Write => write;
    }
}
