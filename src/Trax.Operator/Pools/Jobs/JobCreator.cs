using k8s.Autorest;
using Trax.Inputs;
using Trax.Operator.Machinery;
using Trax.Resources;
using Trax.Retries;
using Trax.Storage;

namespace Trax.Operator.Pools.Jobs;

internal abstract record Creation
{
    internal sealed record Done : Creation;

    internal sealed record NotYet(Obstacle? Obstacle) : Creation;

    internal sealed record Impossible(Ending Ending) : Creation;

    /// <summary>The pool no longer takes this run, which is no fault of the run's.</summary>
    internal sealed record Declined : Creation;
}

/// <summary>Gives an attempt its Job. The name comes from the attempt, so however often this is called, there is one.</summary>
internal sealed class JobCreator(
    JobClient jobs, JobTemplates templates, JobTrains trains, DatabaseAuthority authority, OperatorSettings settings)
{
    public async Task<Creation> CreateAsync(JobAttempt attempt, CancellationToken ct)
    {
        var key = DesiredJobs.KeyOf(attempt);
        var creation = await TryAsync(attempt, key, ct);

        // An earlier call may have got through without its answer, or just before the operator went.
        return creation is Creation.Done || !ResourceNames.IsValid(key.Name) || await jobs.FindAsync(key, ct) is null
            ? creation
            : new Creation.Done();
    }

    private async Task<Creation> TryAsync(JobAttempt attempt, ResourceKey key, CancellationToken ct)
    {
        if (attempt.IsCancelled)
        {
            return new Creation.Impossible(Ending.Cancelled);
        }

        if (templates.Find(new(attempt.Pool.Scope, attempt.Pool.Name)) is not { } template
            || !trains.Takes(template.Pool, attempt.Train))
        {
            return new Creation.Declined();
        }

        if (attempt is { IsTick: true, Number: 1 } && attempt.ScheduledTime <= template.LastTickOfCronJob)
        {
            return new Creation.Impossible(Ending.Cancelled with { Note = "The CronJob ran this tick before it was suspended." });
        }

        try
        {
            var worker = JobTrains.ModeOf(attempt.Train) == JobMode.Worker
                ? WorkerPods.ForJob(template.Pool, attempt, settings, await authority.ShareAsync(template.Pool, ct))
                : null;
            return await jobs.CreateAsync(key, DesiredJobs.Of(template, attempt, worker), ct) is null
                ? new Creation.NotYet(null)
                : new Creation.Done();
        }
        catch (InvalidInputException error)
        {
            var failure = Failures.Of(Failures.InvalidInput, error.Message) with { Kind = FailureKind.InvalidInput };
            return new Creation.Impossible(new(TrainState.Failed, failure));
        }
        catch (HttpOperationException error)
        {
            var message = $"The API server refuses the Job: {error.Explanation}";
            return JobClient.IsFinal(error)
                ? new Creation.Impossible(Ending.Failed(Reasons.JobRefused, message))
                : new Creation.NotYet(new(Reasons.JobRefused, message));
        }
    }
}
