using k8s.Models;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>What is valid in a dependent, but will hardly do what was meant, given the schedules that it follows.</summary>
internal static class PipelineWarnings
{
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

        return schedule.Join == JoinRule.SameTick && sources.Count > 1 && sources.Find(HasTimesOfItsOwn) is { } loner
            ? new(
                "spec.schedule.join",
                $"SameTick needs parents with the same scheduled times, and those of {Quote(loner.Name())} are its own. "
                + (loner.Spec.Schedule!.After is null ? "Give it cron, or notBefore." : "Give it the join SameTick too."))
            : null;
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
