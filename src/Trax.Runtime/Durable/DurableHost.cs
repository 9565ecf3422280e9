using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Durable;

internal sealed partial class DurableHost(IStore store, StepWriter writer, FanOuts fanOuts, ILogger<DurableHost> logger)
    : IDurableHost
{
    public async Task<IDurableRun> BeginAsync(TrainContext train, RoutePlan route)
    {
        if (train.Queued!.HasBegunRoute)
        {
            throw new InvalidOperationException("A train can have only one durable route. Chain all of its steps into that.");
        }

        train.Queued.HasBegunRoute = true;
        var runId = train.IdempotencyKey;
        var steps = !train.Queued.HasSteps ? [] : await StepWriter.PersistAsync(
            async () =>
            {
                await using var db = store.Read();
                return await db.Steps.AsNoTracking().Where(step => step.RunId == runId).ToListAsync(train.CancellationToken);
            },
            train.CancellationToken);
        var stored = steps is [] ? [] : Resumption.Match(steps, route, step => train.Junction = step);
        return new DurableRun(train, route, stored, store, writer, fanOuts, text => Noted(runId, text));
    }

    [LoggerMessage(LogLevel.Warning, "Run {RunId}: {Text}")]
    private partial void Noted(string runId, string text);
}
