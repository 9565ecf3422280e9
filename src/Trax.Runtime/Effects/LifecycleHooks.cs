using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Trax.Effects;

/// <summary>Names a hook's class, so that one that cannot even be constructed keeps no other from being called.</summary>
internal sealed record HookRegistration(Type Type);

internal sealed partial class LifecycleHooks(
    IEnumerable<HookRegistration> registrations, IServiceScopeFactory scopes, TimeProvider time, ILogger<LifecycleHooks> logger)
{
    /// <summary>An attempt waits for its hooks, so one that hangs is left behind after this long.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Type[] _hooks = [.. registrations.Select(hook => hook.Type).Distinct()];

    public bool IsEmpty => _hooks.Length == 0;

    /// <summary>Tells every hook of the state that the attempt is now in.</summary>
    public async Task AnnounceAsync(Metadata attempt, Exception? error = null)
    {
        foreach (var type in attempt.TrainState == TrainState.Yielded ? [] : _hooks)
        {
            try
            {
                using var patience = new CancellationTokenSource(Patience, time);

                // On a thread of its own, because a hook that blocks would take this method with it.
                var token = patience.Token;
                await Task.Run(() => CallAsync(type, attempt, error, token), CancellationToken.None).WaitAsync(token);
            }
            catch (Exception failure)
            {
                HookFailed(failure, type.Name, attempt.Id, attempt.TrainState);
            }
        }
    }

    private async Task CallAsync(Type type, Metadata attempt, Exception? error, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        await Call((ITrainLifecycleHook)scope.ServiceProvider.GetRequiredService(type), attempt, error, ct);
    }

    private static Task Call(ITrainLifecycleHook hook, Metadata attempt, Exception? error, CancellationToken ct) =>
        attempt.TrainState switch
        {
            TrainState.Completed => hook.OnCompleted(attempt, ct),
            TrainState.Failed => hook.OnFailed(attempt, error ?? new TrainException(TrainExceptionData.Of(attempt)), ct),
            TrainState.Cancelled => hook.OnCancelled(attempt, ct),
            _ => hook.OnStarted(attempt, ct),
        };

    [LoggerMessage(LogLevel.Warning, "Lifecycle hook {Hook} failed for attempt {MetadataId} ({State})")]
    private partial void HookFailed(Exception error, string hook, long metadataId, TrainState state);
}
