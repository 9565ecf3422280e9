using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text.Json;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Resources.Queries;
using Trax.Storage.Postgres;

namespace Trax.Operator.Queries;

/// <summary>The question cannot be answered, for a reason that its asker can mend.</summary>
internal sealed class QueryException(string message) : Exception(message);

/// <summary>Answers each RunQuery about its own namespace, and deletes it. Its asker gets the answer from a watch.</summary>
internal sealed partial class QueryController(
    ClusterView cluster, LogAnswers logs, HistoryAnswers history, WhyAnswers why, StatusWriter statuses, ApiClient api,
    TimeProvider time, ILogger<QueryController> logger)
    : Controller("RunQueries", cluster.Queries, batchSize: 1, cluster, time, logger)
{
    /// <summary>Each answer costs etcd three writes, so one without news is held back this long.</summary>
    private static readonly TimeSpan LongestPoll = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LookAgainAfter = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<ResourceKey, long> _askedAt = new();

    protected override void Subscribe() => Cluster.Queries.Changed += (key, _, _) => Queue.Add(key);

    protected override Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct) =>
        Task.FromResult<List<ResourceKey>>([.. Cluster.Queries.All.Select(ResourceKey.Of)]);

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        var key = keys.Single();
        if (Cluster.Queries.Find(key) is not { } query || query.DeletionTimestamp() is not null)
        {
            _askedAt.TryRemove(key, out _);
            return;
        }

        if (query.Status.Conditions is [])
        {
            var (answer, isNews) = await AnswerAsync(query, ct);
            if (!isNews && Time.GetElapsedTime(_askedAt.GetOrAdd(key, Time.GetTimestamp())) < LongestPoll)
            {
                Queue.AddAfter(key, LookAgainAfter);
                return;
            }

            await statuses.WriteAsync(Cluster.Queries, query, query.Status, Seal(query, answer), urgent: true, ct);
        }

        await api.DeleteAsync(query, ct);
    }

    private async Task<(Answer Answer, bool IsNews)> AnswerAsync(RunQueryResource query, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(Deadline);
        try
        {
            var (ns, question) = (query.Namespace(), query.Spec.Question?.Deserialize(QueryJson.Default.Question));
            Answer answer = question switch
            {
                { Log: { } asked } => new() { Log = await logs.AnswerAsync(ns, asked, deadline.Token) },
                { History: { } asked } => new() { History = await history.AnswerAsync(ns, asked, deadline.Token) },
                { Ticks: { } asked } => new() { Ticks = await why.TicksAsync(ns, asked, deadline.Token) },
                { Why: { } name } => new() { Why = await why.AnswerAsync(ns, name, deadline.Token) },
                _ => throw new QueryException("the operator does not know this question. Upgrade it to the plugin's version."),
            };
            return (answer, answer.Log is not { Lines: [], Next.Seen: { } seen } || seen != question.Log!.Seen);
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            // What went wrong may name the database's address, which is not for everybody who can view a namespace.
            var isOutage = error is OperationCanceledException || Outage.IsCauseOf(error);
            if (error is not (QueryException or JsonException) && !isOutage)
            {
                NotAnswered(error, ResourceKey.Of(query));
            }

            return (new()
            {
                Error = error is QueryException ? error.Message
                    : isOutage ? "the operator gets no answer from its database. Try again."
                    : "the operator could not answer this question. Its log may say why.",
            }, true);
        }
    }

    private RunQueryStatus Seal(RunQueryResource query, Answer answer)
    {
        using var key = new SealingKey();
        var (status, verdict) = (new RunQueryStatus(), Verdict.Ready(Reasons.Answered, "Only the asker can read the answer."));
        try
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(answer, QueryJson.Default.Answer);
            status = status with { PublicKey = key.PublicKey, Answer = key.Seal(json, query.Spec.PublicKey ?? "") };
        }
        catch (CryptographicException)
        {
            verdict = Verdict.Stalled(Reasons.InvalidSpec, "spec.publicKey: is not a P-256 key. Use kubectl trax to ask.");
        }

        return status with
        {
            ObservedGeneration = query.Generation,
            Conditions = verdict.ToConditions(query.Generation, query.Status, Time.GetUtcNow().UtcDateTime),
        };
    }

    [LoggerMessage(LogLevel.Warning, "The RunQuery {Query} could not be answered")]
    private partial void NotAnswered(Exception error, ResourceKey query);
}
