using k8s.Models;
using Trax.Inputs;
using Trax.Operator.Pools.Jobs;
using Trax.Operator.Reconciling;
using Trax.Pipelines;
using Trax.Resources;
using Trax.Scheduling;
using Trax.Spelling;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Manifests;

/// <summary>Whether a manifest is valid and in force. What became of its runs has no part in that.</summary>
internal static class ManifestVerdicts
{
    private const int MostShown = 5;
    private const string CreateIt = "Create it, or name another. Its runs wait until then.";

    public static Verdict Judge(ReadManifest manifest, Surroundings around, ManifestState? state)
    {
        if (state?.Row.Source == Source.Code)
        {
            return Verdict.Stalled(
                Reasons.NameTaken, $"An app declares a manifest with the id {manifest.Key} in code. Rename one of them.");
        }

        if (manifest.Definition is not { } definition)
        {
            var invalid = Verdict.Invalid(manifest.Errors);
            var meanwhile = state?.Row.IsEnabled == true ? "the last valid spec stays in force" : "it stays suspended";
            return state is null ? invalid : invalid with { Message = $"{invalid.Message} Until then, {meanwhile}." };
        }

        var resource = manifest.Resource;
        return Cycle(resource, around) ?? OfCalendar(manifest.CalendarFlaw)
            ?? MissingReference(resource.Spec, resource.Namespace(), around)
            ?? InvalidGroup(around, state) ?? Mismatch(resource.Spec.Train, definition.Input, definition.InputFrom, null, around)
            ?? WithWarning(
                InForce(resource.Spec, around, state),
                definition.Schedule?.Warning ?? PipelineWarnings.Of(resource, around.Sibling)?.ToString());
    }

    public static bool IsPaused(ManifestState? state) =>
        state is { PausingDeadLetter: not null, Row.OnDeadLetter: DeadLetterPolicy.Pause };

    /// <summary>Whether a reason comes from comparing the manifest with what its pool has published.</summary>
    public static bool IsMismatch(string reason) =>
        reason is Reasons.UnknownTrain or Reasons.AmbiguousTrain or Reasons.InvalidInput;

    private static Verdict WithWarning(Verdict verdict, string? warning) =>
        warning is null ? verdict : verdict with { Message = $"{verdict.Message} Warning: {warning}" };

    private static Verdict? Cycle(TrainManifestResource manifest, Surroundings around) =>
        Dependencies.FindCycle(manifest.Name(), name => around.Sibling(name)?.Spec.Schedule?.After ?? []) is { } cycle
            ? Verdict.Stalled(
                Reasons.DependencyCycle,
                $"spec.schedule.after: these wait for each other: {string.Join(" -> ", cycle)}. Remove one link.")
            : null;

    private static Verdict? OfCalendar(SpecError? flaw) => flaw is null ? null : new(
        flaw.Reason == Reasons.InvalidSchedule ? Health.Stalled : Health.Waiting,
        flaw.Reason,
        $"{flaw} Its ticks are held until that is mended, and then its misfire policy applies.");

    public static Verdict? MissingReference(TrainManifestSpec spec, string ns, Surroundings around)
    {
        if (around.Pool is null)
        {
            return Verdict.Waiting(Reasons.WorkerPoolNotFound, spec.WorkerPool is null
                ? $"No WorkerPool in {ns} lists {spec.Train}, and none is named \"{around.PoolName}\". "
                    + "Create one, or set spec.workerPool. Its runs wait until then."
                : $"spec.workerPool: there is no WorkerPool \"{spec.WorkerPool}\" in {ns}. {CreateIt}");
        }

        if (spec.Group is not null && around.Group is null)
        {
            return Verdict.Waiting(
                Reasons.GroupNotFound, $"spec.group: there is no ManifestGroup \"{spec.Group}\" in {ns}. {CreateIt}");
        }

        return spec.Schedule?.After?.Where(parent => around.Sibling(parent) is null).ToList() is [_, ..] missing
            ? Verdict.Waiting(
                Reasons.DependencyNotFound,
                $"spec.schedule.after: there is no TrainManifest {string.Join(" or ", missing.Select(Quote))} in {ns}. "
                + "Create it, or remove it from the list.")
            : null;
    }

    private static Verdict? InvalidGroup(Surroundings around, ManifestState? state) =>
        around.Group is { Spec.Suspend: false } group && state is { IsGroupEnabled: false }
        && GroupReader.TryRead(group, out var errors) is null
            ? Verdict.Waiting(
                Reasons.GroupInvalid,
                $"spec.group: its runs wait until the ManifestGroup \"{group.Name()}\" is corrected. {string.Join(' ', errors)}")
            : null;

    /// <param name="given">What a TrainRun lays over the input.</param>
    public static Verdict? Mismatch(string train, string input, string? inputFrom, string? given, Surroundings around)
    {
        if (around.Offered.Count == 0)
        {
            return train == TrainNames.Container && around.Pool?.Spec.Type != PoolType.Job
                ? Verdict.Waiting(
                    Reasons.UnknownTrain, $"spec.train: {train} needs a pool of type Job. Set that on \"{around.PoolName}\".")
                : null;
        }

        if (around.Pool?.Spec.Type == PoolType.Job && OfJobPool(train, Overlay.Of(input, given), around) is { } verdict)
        {
            return verdict;
        }

        // Workers leave an ambiguous name out of the aliases.
        var meant = around.Offered.Where(offer => offer.Name == train || offer.Aliases.Contains(train)).ToList();
        var fault = (meant.Count > 0 ? meant : [.. around.Offered.Where(offer => TrainNames.Short(offer.Name) == train)]) switch
        {
            [] => Verdict.Stalled(
                Reasons.UnknownTrain,
                $"spec.train: the pool \"{around.PoolName}\" has no train {Quote(train)}. {Suggest(train, around)}"),
            [var only] => InputSource.Mismatches(only.InputSchema, input, InputSource.Read(inputFrom), given) is [_, ..] faults
                ? Verdict.Stalled(Reasons.InvalidInput, string.Join(' ', faults.Take(MostShown).Select(WithSpecPath)))
                : null,
            var several => Verdict.Stalled(
                Reasons.AmbiguousTrain,
                $"spec.train: {Quote(train)} could be {string.Join(" or ", several.Select(one => one.Name))}. Write it in full."),
        };

        // A new image that is applied together with its manifests has not published its trains yet.
        var pool = around.Pool!;
        var isRollingOut = pool.Status.ObservedGeneration != pool.Generation || pool.Status.IsTrue(Condition.Reconciling);
        return fault is not null && isRollingOut ? fault with { Health = Health.Waiting } : fault;
    }

    private static Verdict? OfJobPool(string train, string input, Surroundings around)
    {
        var (pool, isOffered) = (around.Pool!.Spec, around.Offered.Any(offer => offer.Aliases.Contains(train)));
        return JobTrains.ModeOf(train) switch
        {
            not JobMode.Worker when isOffered && RunVariables.RefusalOf(input) is { } refusal =>
                Verdict.Stalled(Reasons.InvalidInput, $"spec.input: {refusal}"),
            JobMode.Worker when !isOffered && JobTrains.MayBeInImage(pool, train) => Verdict.Waiting(
                Reasons.UnknownTrain,
                $"spec.train: the Job pool \"{around.PoolName}\" runs {Quote(train)} only if its image is built on TraxWorker, "
                + $"and the Secret \"{pool.Database.SecretRef.Name}\" has the database's address. "
                + $"To run the pod as it is, use {TrainNames.Container}."),
            _ => null,
        };
    }

    private static string WithSpecPath(string fault) => $"spec.input{fault.TrimStart('$')}";

    private static string Suggest(string train, Surroundings around)
    {
        if (TrainNames.Short(train) == TrainNames.Command)
        {
            return around.Pool?.Spec.Type == PoolType.Job
                ? "It offers it once it sets spec.allowCommands."
                : "The ready-made worker offers it once the pool sets spec.allowCommands, "
                    + "in another image with spec.injectWorker.";
        }

        if (train == TrainNames.Container)
        {
            return "Only a pool of type Job runs it.";
        }

        var names = around.Offered.Select(offer => TrainNames.Short(offer.Name)).Distinct().ToList();
        var more = names.Count > MostShown ? " and more" : "";
        return NearestNames.To(TrainNames.Short(train), names) is [_, ..] nearest
            ? $"Did you mean {string.Join(" or ", nearest)}?"
            : $"Name another pool, or one of its trains: {string.Join(", ", names.Take(MostShown))}{more}.";
    }

    private static Verdict InForce(TrainManifestSpec spec, Surroundings around, ManifestState? state) => spec switch
    {
        { Suspend: true } => Verdict.Ready(Reasons.Suspended, "No tick fires until spec.suspend is false."),
        _ when around.Group is { Spec.Suspend: true } =>
            Verdict.Ready(Reasons.Suspended, $"The group \"{spec.Group}\" is suspended."),
        { Schedule: null } =>
            Verdict.Ready(Reasons.OnDemand, $"It runs when the annotation {Marks.RunRequested} gets a new value."),
        _ when IsPaused(state) => Verdict.Ready(Reasons.Paused, "No tick fires until its dead letter is resolved."),
        { Dormant: true } => Verdict.Ready(Reasons.OnDemand, "It runs when a parent activates it."),
        { Schedule.After: null } when state?.Row.NextRunTime is null =>
            Verdict.Ready(Reasons.Finished, "The schedule has no tick left."),
        _ => Verdict.Ready(Reasons.Scheduled, "The schedule is in force."),
    };
}
