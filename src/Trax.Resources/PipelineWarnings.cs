using k8s.Models;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>What is valid in a dependent, but will hardly do what was meant, given the schedules that it follows.</summary>
internal static class PipelineWarnings
{
    private const int MostCompared = 5;

    private static readonly DateTimeOffset AnyYear = new(2028, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static SpecError? Of(TrainManifestResource manifest, Func<string, TrainManifestResource?> sibling)
    {
        if (manifest.Spec.Schedule is not { After: not null } schedule)
        {
            return null;
        }

        var usesDates =
            schedule.Exclude is not null || manifest.Spec.InputFrom?.Any(one => one.ScheduledTime is not null) == true;
        var sources = usesDates || schedule.Join == JoinRule.SameTick ? SourcesOfTime(manifest, sibling) : [];
        if (usesDates && schedule.TimeZone.OrNull() is null
            && sources.Find(one => one.Spec.Schedule?.TimeZone.OrNull() is not (null or "UTC")) is { } zoned)
        {
            return new(
                "spec.schedule.timeZone",
                $"is not set, so its dates are in UTC, but {Quote(zoned.Name())} is in {zoned.Spec.Schedule!.TimeZone}. Set it.");
        }

        if (schedule.Join is null && manifest.Spec.InputFrom?.Any(one => one.ScheduledTime is not null) == true)
        {
            return new(
                "spec.schedule.join",
                "is not set, so its scheduled time is when it is queued, even in a backfill. Set SameTick or Latest.");
        }

        if (schedule.Join == JoinRule.SameTick && NeverMeet(sources) is [var one, var other])
        {
            return new(
                "spec.schedule.join",
                $"SameTick needs parents with the same scheduled times, and {Quote(one)} and {Quote(other)} share none.");
        }

        return schedule.Join == JoinRule.SameTick && sources.Count > 1 && sources.Find(HasTimesOfItsOwn) is { } loner
            ? new(
                "spec.schedule.join",
                $"SameTick needs parents with the same scheduled times, and those of {Quote(loner.Name())} are its own. "
                + (loner.Spec.Schedule!.After is null ? "Give it cron, or notBefore." : "Give it the join SameTick too."))
            : null;
    }

    /// <summary>Two whose crons differ, and share none of the first few hundred ticks of either.</summary>
    private static string[] NeverMeet(List<TrainManifestResource> sources)
    {
        var crons = sources.Where(one => one.Spec.Schedule is { Cron: not null, NotBefore: null, NotAfter: null })
            .DistinctBy(one => (one.Spec.Schedule!.Cron, one.Spec.Schedule.TimeZone)).Take(MostCompared).ToList();
        var timed = crons is [_] ? [] : crons.Select(one => (Name: one.Name(), Manifest: ManifestReader.TryRead(one, out _)))
            .Where(one => one.Manifest?.Schedule is not null).ToList();
        return timed.Skip(1)
            .Where(other => !Meets(timed[0].Manifest!, other.Manifest!) && !Meets(other.Manifest!, timed[0].Manifest!))
            .Select(other => new[] { timed[0].Name, other.Name }).FirstOrDefault([]);

        static bool Meets(ManifestDefinition one, ManifestDefinition other) =>
            TicksOf(one, AnyYear, AnyYear.AddYears(5)).Take(400).Any(tick => TicksOf(other, tick, tick.AddSeconds(1)).Any());

        static IEnumerable<DateTimeOffset> TicksOf(ManifestDefinition manifest, DateTimeOffset from, DateTimeOffset to) =>
            Ticks.Within(manifest.Schedule!, manifest.ExternalId, from, to, anchor: from);
    }

    private static bool HasTimesOfItsOwn(TrainManifestResource source) =>
        source.Spec.Schedule is { Every: not null, NotBefore: null or "" } or { After: not null };

    /// <summary>The nearest ancestors that do not inherit their scheduled times.</summary>
    private static List<TrainManifestResource> SourcesOfTime(
        TrainManifestResource manifest, Func<string, TrainManifestResource?> sibling)
    {
        var (sources, seen) = (new List<TrainManifestResource>(), new HashSet<string> { manifest.Name() });
        var open = new Queue<string>(manifest.Spec.Schedule!.After!);
        while (open.TryDequeue(out var name))
        {
            switch (seen.Add(name) ? sibling(name) : null)
            {
                case { Spec.Schedule: { After: { } parents, Join: JoinRule.SameTick } }:
                    parents.ToList().ForEach(open.Enqueue);
                    break;
                case { } source:
                    sources.Add(source);
                    break;
            }
        }

        return sources;
    }
}
