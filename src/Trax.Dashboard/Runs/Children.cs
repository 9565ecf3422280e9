using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Dashboard.Widgets;
using Trax.Storage;

namespace Trax.Dashboard.Runs;

internal enum ChildState
{
    Unfinished,
    Completed,
    Failed,
    Cancelled,
}

internal sealed record ChildRow(int Index, string RunId, object State, string? Failure);

/// <summary>The runs that one step has fanned out to: how many there are in each state, and a page of them.</summary>
internal sealed record Children(string Step, Dictionary<ChildState, int> Counts, List<ChildRow> Rows, string? Next)
{
    private const int LongestFailure = 300;

    public static async Task<Children> LoadAsync(
        TraxDbContext db, RunStory run, RouteStep step, ChildState? wanted, long after, CancellationToken ct)
    {
        var (own, parent) = (new Scopes([run.Scope]), step.Stored!.MetadataId);
        var unfinished = db.WorkQueues.In(own).Where(child => child.ParentRun == run.Id && child.ParentId == parent);
        var ended = db.Children.In(own).Where(child => child.ParentId == parent);
        var counts = await ended.GroupBy(child => child.TrainState, (state, rows) => new { state, Count = rows.Count() })
            .ToDictionaryAsync(row => StateOf(row.state), row => row.Count, ct);
        counts[ChildState.Unfinished] = await unfinished.CountAsync(ct);

        List<ChildRow> rows = [];
        if (wanted is null or ChildState.Unfinished)
        {
            var found = await unfinished.Where(child => child.ChildIndex > after).OrderBy(child => child.ChildIndex)
                .Take(Pager.Size + 1).Select(child => new { child.ChildIndex, child.ExternalId, child.Status }).ToListAsync(ct);
            rows.AddRange(found.Select(child => new ChildRow(
                child.ChildIndex!.Value, child.ExternalId,
                child.Status == WorkQueueStatus.Dispatched ? RunState.Running : RunState.Waiting, null)));
        }

        if (wanted != ChildState.Unfinished)
        {
            var state = wanted is null ? (TrainState?)null : Enum.Parse<TrainState>($"{wanted}");
            var found = await ended.Where(child => child.ChildIndex > after && (state == null || child.TrainState == state))
                .OrderBy(child => child.ChildIndex).Take(Pager.Size + 1)
                .Select(child => new { child.ChildIndex, child.RunId, child.TrainState, child.FailureReason }).ToListAsync(ct);
            rows.AddRange(found.Select(child => new ChildRow(
                child.ChildIndex, child.RunId, child.TrainState, Words.Cut(child.FailureReason, LongestFailure))));
        }

        var (page, next) = Pager.Cut([.. rows.DistinctBy(row => row.Index).OrderBy(row => row.Index)], row => row.Index);
        return new(step.Name, counts, page, next);
    }

    private static ChildState StateOf(TrainState state) => state switch
    {
        TrainState.Completed => ChildState.Completed,
        TrainState.Failed => ChildState.Failed,
        _ => ChildState.Cancelled,
    };
}
