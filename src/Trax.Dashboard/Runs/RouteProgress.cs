using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Records;
using Trax.Storage;

namespace Trax.Dashboard.Runs;

internal enum StepState
{
    Done,
    Running,
    Waiting,
    Failed,
    Cancelled,
    ToCome,
    NotReached,
}

/// <param name="Name">As a retry names it.</param>
/// <param name="State">How far it is.</param>
/// <param name="Stored">Without its value, which can be large: that is empty if it has one.</param>
internal sealed record RouteStep(string Name, StepState State, Step? Stored);

/// <summary>Lays what a run has done over its train's route.</summary>
internal static class RouteProgress
{
    public static async Task<List<RouteStep>> LoadAsync(
        TraxDbContext db, RunStory run, PublishedRoute? published, DateTime now, CancellationToken ct)
    {
        var stored = await db.Steps.In(new([run.Scope])).Where(step => step.RunId == run.Id).OrderBy(step => step.Position)
            .Select(step => new Step
            {
                Name = step.Name,
                MetadataId = step.MetadataId,
                IsDone = step.IsDone,
                Value = step.Value == null ? null : "",
                WakeAt = step.WakeAt,
                Children = step.Children,
                Route = step.Route,
                StoredAt = step.StoredAt,
            }).ToListAsync(ct);
        return stored is [] && published is not { IsDurable: true }
            ? OfPlain(run, published?.Steps ?? [])
            : OfDurable(run, stored, published, now);
    }

    private static List<RouteStep> OfDurable(RunStory run, List<Step> stored, PublishedRoute? published, DateTime now)
    {
        // The route that the run itself has noted is the one that it went, whatever has been deployed since.
        var noted = stored.Where(step => step.Route is not null).MaxBy(step => step.StoredAt)?.Route?.Split('\n');
        var names = (noted?.Select(line => line.Split('\t')[0]) ?? published?.Steps ?? [])
            .Union(stored.Select(step => step.Name));
        var byName = stored.ToDictionary(step => step.Name);
        var sleep = run.Wait?.Reason == WaitReason.Sleeping || run.State == RunState.Cancelled
            ? stored.LastOrDefault(step => step is { IsDone: true, WakeAt: not null } && step.WakeAt > now)
            : null;
        List<RouteStep> steps = [];
        var isAhead = run.State == RunState.Completed;
        foreach (var name in names)
        {
            var step = byName.GetValueOrDefault(name);
            var isDone = step is { IsDone: true } && !(step == sleep && name.StartsWith("Sleep", StringComparison.Ordinal));
            steps.Add(new(name, isDone ? StepState.Done : isAhead ? Ahead(run) : Current(run), step));
            isAhead |= !isDone;
        }

        return steps;
    }

    /// <summary>
    /// Nothing is stored of such a route but the junction that is running or has failed. Where that does not say for certain
    /// how far it has come, it is not shown.
    /// </summary>
    private static List<RouteStep> OfPlain(RunStory run, IReadOnlyList<string> names)
    {
        if (run.Shown is not { StartTime: not null } attempt)
        {
            return [.. names.Select(name => new RouteStep(name, Ahead(run), null))];
        }

        var junction = attempt.EndTime is null ? attempt.CurrentJunction : attempt.FailureJunction;
        var at = names.Contains($"{junction}#2") ? -1 : names.ToList().IndexOf(junction ?? "");
        var (here, ahead) = attempt.TrainState switch
        {
            TrainState.InProgress => (StepState.Running, StepState.ToCome),
            TrainState.Failed => (StepState.Failed, StepState.NotReached),
            _ => (StepState.Cancelled, StepState.NotReached),
        };
        return at < 0
            ? []
            : [.. names.Select((name, i) => new RouteStep(name, i < at ? StepState.Done : i == at ? here : ahead, null))];
    }

    private static StepState Ahead(RunStory run) =>
        run.State is RunState.Waiting or RunState.Running ? StepState.ToCome : StepState.NotReached;

    private static StepState Current(RunStory run) => run.State switch
    {
        RunState.Running => StepState.Running,
        RunState.Waiting => StepState.Waiting,
        RunState.Failed => StepState.Failed,
        _ => StepState.Cancelled,
    };
}
