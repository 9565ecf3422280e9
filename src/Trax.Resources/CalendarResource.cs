using k8s.Models;
using Trax.Schedules;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "calendars")]
internal sealed class CalendarResource() : Resource<CalendarSpec, CalendarStatus>(KindName)
{
    public const string KindName = "Calendar";
}

internal sealed record CalendarSpec
{
    public IReadOnlyList<string>? Dates { get; init; }

    public IReadOnlyList<RangeSpec>? Ranges { get; init; }
}

internal sealed record CalendarStatus : ResourceStatus
{
    public string? LastDay { get; init; }
}
