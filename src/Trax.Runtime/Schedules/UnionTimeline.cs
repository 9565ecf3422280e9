namespace Trax.Schedules;

/// <summary>The ticks of several cron patterns. One that they share comes once.</summary>
internal sealed class UnionTimeline(IReadOnlyList<Timeline> parts, Blackout blackout) : Timeline(blackout)
{
    private readonly Lazy<Timeline[]> _firing = new(() => [.. parts.Where(part => part.EverFires)]);

    public override bool EverFires => _firing.Value.Length > 0;

    public override DateTimeOffset? Next(DateTimeOffset after, DateTimeOffset anchor) =>
        _firing.Value.Min(part => part.Next(after, anchor));

    public override Timeline For(string externalId) =>
        _firing.Value.Select(part => part.For(externalId)).ToArray() is var drawn && drawn.SequenceEqual(_firing.Value)
            ? this
            : new UnionTimeline(drawn, Blackout);

    public override ScheduleSpec Describe() =>
        new() { Crons = [.. parts.Select(part => part.Describe().Cron!).Order(StringComparer.Ordinal)] };
}
