using System.Collections;
using Microsoft.EntityFrameworkCore;
using Trax.Catalogue;
using Trax.Inputs;
using Trax.Mediator;
using Trax.Records;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Durable;

/// <summary>Makes the children of a <c>ForEach</c>, and reads how they have ended.</summary>
internal sealed class FanOuts(IStore store, TrainRegistry registry, RunQueueing queueing, TrainMetrics metrics)
{
    public const int MostChildren = 100_000;

    /// <summary>They are queued in one statement.</summary>
    private const int MostCharacters = 128 * 1024 * 1024;

    public async Task<List<NewRuns>> PrepareAsync(TrainContext parent, FanOutStop stop, object? items)
    {
        var (train, children, size) = (registry.For(stop.Train), new List<NewRuns>(), 0L);
        foreach (var item in items as IEnumerable ?? throw new NonRetryableException($"The list for {stop.Name} is null."))
        {
            var input = Write(stop, train, item, children.Count);
            var options = stop.Options?.Invoke(item!) ?? new();
            var child = await queueing.PrepareAsync(parent.Services, train, [input], options, parent.Headers);
            children.Add(child is { DeduplicationKey: null, Transaction: null }
                ? child with { KeepsOutput = true, TraceParent = TraceParents.Current }
                : throw new NonRetryableException($"The children of {stop.Name} can have no DeduplicationKey or Transaction."));
            if (children.Count > MostChildren || (size += input.Length + (child.Headers?.Length ?? 0)) > MostCharacters)
            {
                throw new NonRetryableException(
                    $"{stop.Name} takes up to {MostChildren} items, of {MostCharacters >> 20} MiB together. "
                    + "Give each child several, or let the children fan out in turn.");
            }
        }

        return children;
    }

    public async Task<bool> QueueAsync(StepWrite step, List<NewRuns> children, CancellationToken ct)
    {
        var isOwned = await store.Steps.FanOutAsync(step, children, ct);
        metrics.Queued(children[0].ShortName!, isOwned ? children.Count : 0);
        return isOwned;
    }

    public async Task<bool> HasUnfinishedAsync(string parentRun, CancellationToken ct)
    {
        await using var db = store.Read();
        return await db.WorkQueues.Where(run => run.ParentRun == parentRun).MaxAsync(run => (long?)run.Id, ct) is not null;
    }

    public async Task<List<ChildResult<object>>> ResultsAsync(FanOutStop stop, Step step, CancellationToken ct)
    {
        await using var db = store.Read();
        var children = step.Children == 0 ? [] : await db.Children.AsNoTracking()
            .Where(child => child.ParentId == step.MetadataId).OrderBy(child => child.ChildIndex).ToListAsync(ct);
        return children.Count == step.Children
            ? children.ConvertAll(child => ResultOf(stop, child))
            : throw new NonRetryableException(
                $"{step.Name} had {step.Children} children, and the database has the end of {children.Count}. Retry from it.");
    }

    private static string Write(FanOutStop stop, TrainRegistration train, object? item, int index)
    {
        try
        {
            return TrainInput.Write(item ?? throw new InvalidInputException("It is null."), train.InputType);
        }
        catch (InvalidInputException refusal)
        {
            throw new UnstorableValueException(
                $"The {TypeNames.Friendly(train.InputType)} at index {index} of {stop.Name} cannot be stored. "
                + refusal.AboutValue,
                refusal);
        }
    }

    private ChildResult<object> ResultOf(FanOutStop stop, Child child)
    {
        try
        {
            return child.TrainState switch
            {
                TrainState.Completed => new(child.RunId, IsCompleted: true, Outputs.Read(child.Output, stop.Result)),
                TrainState.Failed => Failed(child.FailureException ?? "", child.FailureReason ?? ""),
                _ => Failed(nameof(TrainState.Cancelled), "The run was cancelled."),
            };
        }
        catch (InvalidInputException refusal)
        {
            throw new RouteChangedException(
                $"The result of the child {child.RunId} cannot be read. {refusal.AboutValue}", refusal);
        }

        ChildResult<object> Failed(string cause, string message) => new(
            child.RunId, IsCompleted: false,
            Failure: new(registry.NameOf(stop.Train), child.MetadataId ?? 0, cause, child.FailureJunction, message, null));
    }
}
