namespace Trax.Schedules;

/// <summary>The ticks of one kind of schedule, with the excluded ones left out.</summary>
internal abstract class Timeline(Blackout blackout)
{
    // Fixed rather than today, so that a schedule that is accepted once is accepted for ever.
    protected static readonly DateTimeOffset Epoch = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public Blackout Blackout => blackout;

    /// <summary>Whether the exclusions leave any tick. Nothing else here may be used unless they do.</summary>
    public abstract bool EverFires { get; }

    /// <summary>Whether its first tick is the moment that it is declared.</summary>
    public virtual bool StartsAtOnce => false;

    /// <summary>The first tick strictly after a moment. An interval's grid goes through the anchor.</summary>
    public abstract DateTimeOffset? Next(DateTimeOffset after, DateTimeOffset anchor);

    public DateTimeOffset? Next(DateTimeOffset tick) => Next(tick, anchor: tick);

    /// <summary>The timeline as one manifest sees it.</summary>
    public virtual Timeline For(string externalId) => this;

    /// <summary>The fields that say when it fires, in canonical form.</summary>
    public abstract ScheduleSpec Describe();
}

internal sealed class OnceTimeline(DateTimeOffset at, Blackout blackout) : Timeline(blackout)
{
    public DateTimeOffset At => at;

    public override bool EverFires => !Blackout.Covers(at);

    public override DateTimeOffset? Next(DateTimeOffset after, DateTimeOffset anchor) => at > after ? at : null;

    public override ScheduleSpec Describe() => new() { At = Moments.Format(at) };
}
