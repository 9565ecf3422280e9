namespace Trax.Schedules;

/// <summary>The ticks of another timeline within a period, both ends included. Its start anchors an interval's grid.</summary>
internal sealed class BoundedTimeline(Timeline unbounded, DateTimeOffset? notBefore, DateTimeOffset? notAfter)
    : Timeline(unbounded.Blackout)
{
    public Timeline Unbounded => unbounded;

    public override bool EverFires =>
        unbounded.EverFires && (notBefore is not { } start || For("").Next(start.AddTicks(-1)) is not null);

    public override bool StartsAtOnce => notBefore is null && unbounded.StartsAtOnce;

    public override DateTimeOffset? Next(DateTimeOffset after, DateTimeOffset anchor) =>
        unbounded.Next(after < notBefore ? notBefore.Value.AddTicks(-1) : after, notBefore ?? anchor) is { } tick
        && !(tick > notAfter)
            ? tick
            : null;

    public override Timeline For(string externalId) => new BoundedTimeline(unbounded.For(externalId), notBefore, notAfter);

    public override ScheduleSpec Describe() => unbounded.Describe() with
    {
        NotBefore = notBefore is { } start ? Moments.Format(start) : null,
        NotAfter = notAfter is { } end ? Moments.Format(end) : null,
    };
}
