using Trax.Dispatch;
using Trax.Operator.Database;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Remote.Sending;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Pools.Http;

/// <summary>
/// Posts to the runner of an Http pool, with the token that its Secret had when that could last be read. Any worker could have
/// written the stored destination, so a Secret is read, or a Service called, only once the WorkerPool has been seen to say so.
/// </summary>
internal sealed class RunnerTransport : ITransport, IDisposable
{
    private static readonly TimeSpan TokenPoll = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _disposed = new();
    private readonly DestinationSpec _runner;
    private readonly RemoteClient _client;
    private readonly CallRetries _retries;
    private volatile string? _token;
    private volatile bool _isDeclared;

    public RunnerTransport(ResourceKey pool, DestinationSpec runner, ApiClient api, TimeProvider time, ILogger logger)
    {
        _runner = runner;
        _client = RemoteClient.For(new RemoteWorkerOptions { Timeout = runner.Timeout }, new Uri(runner.Address), time);
        _retries = new CallRetries(new HttpRetryOptions(), time);
        if (runner.Token is ({ } name, { } key))
        {
            _ = Repetition.RunAsync(
                $"Reading the Secret {pool.Namespace}/{name}", TokenPoll, ReadTokenAsync, logger, _disposed.Token);

            async Task ReadTokenAsync(CancellationToken ct)
            {
                _isDeclared = _isDeclared || await IsDeclaredAsync(api, pool, runner, ct);
                _token = _isDeclared ? TokenIn((await api.FindSecretAsync(pool.Namespace, name, ct)).Value(key)) : null;
            }
        }
    }

    /// <summary>Without the line break that a file tends to end in. Null for what a header cannot carry.</summary>
    public static string? TokenIn(string? value) =>
        value?.Trim() is { Length: > 0 } token && token.All(letter => letter is >= ' ' and <= '~') ? token : null;

    public async Task<IReadOnlyList<Delivery>> SendAsync(IReadOnlyList<long> metadataIds, CancellationToken ct)
    {
        if ((_runner.Token is not null || _runner.IsDeployed) && _token is null)
        {
            return [new Delivery.Busy(Pause, new InvalidOperationException(_isDeclared
                ? $"No token could be read from the Secret {_runner.Token!.Name}."
                : "The WorkerPool has not been seen to declare the stored address and token."))];
        }

        if (!_runner.IsDeployed)
        {
            return await _retries.DeliverAsync(1, PostAsync, ct);
        }

        try
        {
            return await PostAsync(ct);
        }
        catch (CallFailedException error)
        {
            // Pods that are starting, stopping, or still of the last type or token are waited for, as a Standalone pool's are.
            return [new Delivery.Busy(Pause, error.IsThrottled || error.IsTimeout ? null : error)];
        }

        async Task<IReadOnlyList<Delivery>> PostAsync(CancellationToken token) =>
            [await HttpJobSubmitter.PostAsync(_client, metadataIds[0], _token, token)];
    }

    public void Dispose()
    {
        _disposed.Cancel();
        _disposed.Dispose();
        _client.Dispose();
    }

    private static async Task<bool> IsDeclaredAsync(ApiClient api, ResourceKey pool, DestinationSpec runner, CancellationToken ct)
    {
        using var json = Scopes.IsNamespace(pool.Namespace) && ResourceNames.IsValid(pool.Name)
            ? await api.SendAsync(HttpMethod.Get, ApiKind.Path<WorkerPoolResource>(pool), null, ct).OrNullAsync()
            : null;
        return json is not null
            && HttpRunners.PlaceOf(ApiKind.Read<WorkerPoolResource>(json.RootElement))
                == runner with { Timeout = default, Calls = null };
    }
}
