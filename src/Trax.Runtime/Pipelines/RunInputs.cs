using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using NodaTime;
using Trax.Inputs;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Pipelines;

/// <summary>A run whose input is to be worked out.</summary>
/// <param name="Time">Its scheduled time.</param>
/// <param name="Given">What its caller lays over the input. A field that is in there needs no source.</param>
internal sealed record PlannedRun(DateTime Time, string? Given = null)
{
    /// <summary>For a dead letter's retry: what the failed run had, which serves if its parent's history is gone.</summary>
    public string? Earlier { get; init; }

    /// <summary>Under <see cref="JoinRule.Latest"/>, when its parents' outputs are taken, if not at its time.</summary>
    public DateTime? AsOf { get; init; }
}

/// <summary>Works out what a manifest's <c>inputFrom</c> comes to.</summary>
internal static class RunInputs
{
    /// <summary>One for each run. Nothing is read for a manifest without outputs to take.</summary>
    public static async Task<DerivedInput[]> DeriveAsync(
        this IStore store, Manifest manifest, IReadOnlyList<PlannedRun> runs, CancellationToken ct)
    {
        if (InputSource.Read(manifest.InputFrom) is not [_, ..] sources)
        {
            return new DerivedInput[runs.Count];
        }

        var zone = manifest.Schedule is { } schedule
            ? Schedule.FromJson(schedule).Zone
            : DependentSchedule.FromJson(manifest.DependentSchedule).Zone;
        var parentRuns = await ParentRunsAsync(store, manifest, sources, runs, ct);
        return [.. runs.Select((run, nth) =>
            Derive(manifest, sources, zone, run, parent => parentRuns.GetValueOrDefault((nth, parent))))];
    }

    private static async Task<Dictionary<(int Nth, string Parent), ParentRun?>> ParentRunsAsync(
        IStore store, Manifest manifest, List<InputSource> sources, IReadOnlyList<PlannedRun> runs, CancellationToken ct)
    {
        if (sources.Select(source => source.Output?.Manifest).OfType<string>().Distinct().ToArray() is not [_, ..] named)
        {
            return [];
        }

        await using var db = store.Read();
        var parents = await db.Manifests.Where(parent => parent.Scope == manifest.Scope && named.Contains(parent.ExternalId))
            .Select(parent => new { parent.Id, parent.ExternalId }).ToListAsync(ct);
        var wanted = runs.SelectMany((run, nth) => parents.Select(parent => (
            Key: (nth, parent.ExternalId), parent.Id, Time: manifest.Join == JoinRule.Latest ? run.AsOf ?? run.Time : run.Time)))
            .ToList();
        var found = await store.Backlogs.ParentRunsAsync(wanted.ConvertAll(one => (one.Id, one.Time)), manifest.Join, ct);
        return wanted.Select(one => one.Key).Zip(found).ToDictionary();
    }

    private static DerivedInput Derive(
        Manifest manifest, List<InputSource> sources, DateTimeZone zone, PlannedRun run, Func<string, ParentRun?> runOf)
    {
        var (derived, missing) = (new JsonObject(), new List<string>());
        var (given, earlier) = (Parse(run.Given), Parse(run.Earlier));
        foreach (var source in sources.Where(source => JsonPath.Find(given, source.Field) is null))
        {
            var parentRun = source.Output is null ? null : runOf(source.Output.Manifest);
            var value = source.ScheduledTime is { } time ? time.Of(run.Time, zone)
                : parentRun is null ? JsonPath.Find(earlier, source.Field)
                : JsonPath.Find(Parse(parentRun.Output), source.Output!.Path);
            if (value is null)
            {
                missing.Add(
                    $"The input's field {Quote(source.Field)} is missing: {Explain(manifest, source.Output!, parentRun, run)}");
            }
            else
            {
                Overlay.Set(derived, JsonPath.ParseField(source.Field), value);
            }
        }

        try
        {
            var json = Overlay.Write(derived);
            TrainInput.Check(Overlay.Of(manifest.Input, json, run.Given));
            return new(derived.Count == 0 ? null : json, missing is [] ? null : string.Join(' ', missing));
        }
        catch (InvalidInputException refusal)
        {
            return new(null, $"With what inputFrom adds, the input cannot be stored. {refusal.Message}");
        }

        static JsonNode? Parse(string? json) => json is null ? null : Overlay.Parse(json);
    }

    private static string Explain(Manifest manifest, OutputSource source, ParentRun? parentRun, PlannedRun run)
    {
        var parent = Quote(source.Manifest.StartsWith($"{manifest.Scope}/", StringComparison.Ordinal)
            ? source.Manifest[(manifest.Scope.Length + 1)..]
            : source.Manifest);
        return parentRun?.Output is { } output
            ? $"the output of {parent} has no {Quote(source.Path)}. It is {StorableText.Clean(output, 200)}"
            : parentRun is not null
                ? $"the run of {parent} has stored no output. A container writes JSON to /dev/termination-log, "
                    + "and an app calls SaveTrainParameters()."
                : $"{parent} has no completed run {(manifest.Join == JoinRule.SameTick ? "for" : "by")} "
                    + $"{Moments.Format(run.Time)}. Choose a time that it has one for, or give the field in the input.";
    }
}
