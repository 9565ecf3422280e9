using System.Collections.Concurrent;
using System.Net;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Remote.Sending;
using Trax.Resources;

namespace Trax.Operator.Pools;

/// <summary>
/// Pools whose work goes to AWS. Whether their destinations exist is asked beside the controller, which a slow answer must not
/// stop.
/// </summary>
internal sealed class AwsPool<TKind>(TKind kind, TimeProvider time) : IPoolKind
    where TKind : IAwsKind
{
    private static readonly TimeSpan WhileAsking = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan WhileUnwell = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WhileWell = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<ResourceKey, Check> _checks = new();

    public PoolType Type => kind.Type;

    public Task<PoolPlan> PrepareAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        var plan = kind.PlanFor(pool);
        if (plan.Destination is not { } destination)
        {
            return Task.FromResult(plan);
        }

        var (verdict, reviewIn) = AnswerFor(ResourceKey.Of(pool), destination, ct);

        // A new leader has not asked yet, which is no reason to call a pool unready.
        verdict ??= pool.Status.ObservedGeneration == pool.Generation
            && Verdict.Of(pool.Status) is { Health: Health.Ready } ready
            ? ready
            : Verdict.Waiting(Reasons.Progressing, $"Asking AWS whether {destination.Address} exists.");
        return Task.FromResult(plan with { Outcome = new(verdict, ReviewIn: reviewIn) });
    }

    public Task WithdrawAsync(ResourceKey key, WorkerPoolResource? pool, PoolPlan plan, CancellationToken ct)
    {
        if (pool?.Spec.Type != Type)
        {
            _checks.TryRemove(key, out _);
        }

        return Task.CompletedTask;
    }

    /// <summary>The latest answer. Without one yet, the verdict is null.</summary>
    private (Verdict? Verdict, TimeSpan ReviewIn) AnswerFor(ResourceKey pool, DestinationSpec destination, CancellationToken ct)
    {
        var check = _checks.GetValueOrDefault(pool) is { } known && known.Destination == destination ? known : Ask(earlier: null);
        if (!check.Answer.IsCompleted)
        {
            return (check.Earlier, WhileAsking);
        }

        var verdict = check.Answer.Result;
        var dueIn = (verdict.Health == Health.Ready ? WhileWell : WhileUnwell) - time.GetElapsedTime(check.AskedAt);
        if (dueIn > TimeSpan.Zero)
        {
            return (verdict, dueIn);
        }

        Ask(verdict);
        return (verdict, WhileAsking);

        Check Ask(Verdict? earlier) =>
            _checks[pool] =
                new(destination, Task.Run(() => AskAsync(destination, ct), CancellationToken.None), earlier, time.GetTimestamp());
    }

    private async Task<Verdict> AskAsync(DestinationSpec destination, CancellationToken ct)
    {
        var (field, thing, rights) = kind.Words;
        var ready = Verdict.Ready(Reasons.Available, $"Work is sent to the {thing} {destination.Address}.");
        try
        {
            await kind.CheckAsync(destination, ct);
            return ready;
        }
        catch (Exception error)
        {
            return (error as CallFailedException)?.Status switch
            {
                HttpStatusCode.TooManyRequests => ready,
                HttpStatusCode.NotFound => Verdict.Stalled(
                    Reasons.DestinationNotFound,
                    $"{field}: the {thing} {destination.Address} does not exist in {destination.Region}. "
                    + "Create it, or correct the pool."),
                >= HttpStatusCode.BadRequest and < HttpStatusCode.InternalServerError => Verdict.Stalled(
                    Reasons.DestinationRefused,
                    $"{field}: AWS refuses the operator, whose identity needs {rights}. {error.Message}"),
                _ => Verdict.Waiting(Reasons.DestinationUnreachable, $"{field}: {error.Message}"),
            };
        }
    }

    private sealed record Check(DestinationSpec Destination, Task<Verdict> Answer, Verdict? Earlier, long AskedAt);
}
