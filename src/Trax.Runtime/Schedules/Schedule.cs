using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization;
using NodaTime;
using Trax.Schedules;

namespace Trax;

/// <summary>
/// When a train runs. Start from <see cref="Every"/>, <see cref="Cron"/> or <see cref="At"/>. A schedule never changes:
/// each method returns a new one.
/// </summary>
public sealed class Schedule : IEquatable<Schedule>
{
    private const int MostCached = 16_384;

    private static readonly ConcurrentDictionary<string, Schedule> Cached = new();
    private static readonly JsonSerializerOptions StoredFormat = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    private static int _cachedCount;

    // As it was written, so that InTimeZone still meets a CRON_TZ= prefix.
    private readonly ScheduleSpec _declared;
    private readonly string _json;

    internal Schedule(ScheduleSpec declared, Timeline timeline, DateTimeZone zone, TimeSpan jitter, MisfirePolicy misfirePolicy)
    {
        _declared = declared;
        (Timeline, Zone, Jitter, MisfirePolicy) = (timeline, zone, jitter, misfirePolicy);
        Spec = timeline.Describe() with
        {
            TimeZone = zone.Id == "UTC" ? null : zone.Id,
            Jitter = jitter == TimeSpan.Zero ? null : Durations.Format(jitter),
            Exclude = ExclusionText.Describe(timeline.Blackout),
            MisfirePolicy = misfirePolicy == MisfirePolicy.FireOnceNow ? null : misfirePolicy.ToString(),
        };
        _json = Write(Spec);
    }

    /// <summary>The canonical form: defaults left out, lists in order, each value spelt one way.</summary>
    internal ScheduleSpec Spec { get; }

    internal Timeline Timeline { get; }

    internal TimeSpan Jitter { get; }

    internal MisfirePolicy MisfirePolicy { get; }

    /// <summary>
    /// Why this is not what its writer meant, if it is another dialect's expression that Trax 0.1 took for one of its own. It is
    /// refused when a manifest is declared, and not before, because one that is stored already has to run on.
    /// </summary>
    internal string? Misreading => Spec.Cron is { } cron ? CronDialects.Foreign(cron) : null;

    /// <summary>What its writer should check, if it may not be what was meant.</summary>
    internal string? Warning => Spec.Cron is not { } cron
        ? Spec.Crons?.Select(CronDialects.Ambiguous).FirstOrDefault(warning => warning is not null)
        : Misreading is { } misreading ? $"{misreading} As it stands, it runs: {InWords}."
        : CronDialects.Ambiguous(cron);

    internal string InWords => Spec.Exclude is null ? WhenInWords : $"{WhenInWords}, with exclusions";

    internal string WhenInWords => Spec switch
    {
        { Cron: { } cron } => $"{CronWords.Of(cron)} ({Spec.TimeZone ?? "UTC"})",
        { Crons: { } crons } => $"{string.Join("; ", crons.Select(CronWords.Of))} ({Spec.TimeZone ?? "UTC"})",
        { Every: { } every } => $"Every {every}",
        _ => $"Once, at {Spec.At}",
    } + (Spec.NotBefore is null ? "" : $", from {Spec.NotBefore}") + (Spec.NotAfter is null ? "" : $", until {Spec.NotAfter}");

    internal DateTimeZone Zone { get; }

    /// <summary>Runs once, at this moment.</summary>
    /// <exception cref="ArgumentException">The moment is before 1970.</exception>
    public static Schedule At(DateTimeOffset moment) => new ScheduleSpec { At = Moments.Format(moment) }.Build();

    /// <summary>Reads the cron expression and the exclusions in an IANA time zone, such as <c>Europe/Berlin</c>.</summary>
    /// <exception cref="ArgumentException">The zone is unknown, or a <c>CRON_TZ=</c> prefix names another.</exception>
    public Schedule InTimeZone(string timeZone)
    {
        ArgumentNullException.ThrowIfNull(timeZone);
        return (_declared with { TimeZone = timeZone }).Build();
    }

    /// <summary>
    /// Starts each run late by an offset below this one, which is the same for a given manifest and tick. The offset never
    /// reaches the following tick, and never ends in an excluded time.
    /// </summary>
    /// <exception cref="ArgumentException">The jitter is negative, or over 100 years.</exception>
    public Schedule WithJitter(TimeSpan jitter) => (_declared with { Jitter = Durations.Format(jitter) }).Build();

    /// <summary>Passes over the ticks that fall in these times, and in those excluded already.</summary>
    /// <exception cref="ArgumentException">No tick would be left.</exception>
    public Schedule Excluding(params Exclusion[] exclusions) =>
        (_declared with { Exclude = exclusions.Aggregate(_declared.Exclude ?? new(), (all, one) => all.And(one.Spec)) }).Build();

    /// <summary>Has no tick before this moment. An interval's ticks are counted from it.</summary>
    /// <exception cref="ArgumentException">No tick would be left, or the schedule is for one moment.</exception>
    public Schedule NotBefore(DateTimeOffset moment) => (_declared with { NotBefore = Moments.Format(moment) }).Build();

    /// <summary>Has no tick after this moment.</summary>
    /// <exception cref="ArgumentException">No tick would be left, or the schedule is for one moment.</exception>
    public Schedule NotAfter(DateTimeOffset moment) => (_declared with { NotAfter = Moments.Format(moment) }).Build();

    /// <summary>Says what to do with ticks that are over 60 seconds late.</summary>
    /// <exception cref="ArgumentException">The value is not a policy.</exception>
    public Schedule OnMisfire(MisfirePolicy policy) => (_declared with { MisfirePolicy = policy.ToString() }).Build();

    /// <summary>
    /// The next tick strictly after a moment, in UTC and without jitter, or null if there is none. An interval counts from that
    /// moment, or from <see cref="NotBefore"/>. <c>H</c> takes a sample value here, since the real one depends on the manifest.
    /// </summary>
    public DateTimeOffset? NextOccurrence(DateTimeOffset after) => Timeline.For("").Next(after);

    /// <summary>A short description, such as <c>0 3 * * * (Europe/Berlin)</c> or <c>every 90s</c>.</summary>
    public override string ToString()
    {
        var when = Spec switch
        {
            { Crons: { } crons } => string.Join("; ", crons),
            { Every: { } every } => $"every {every}",
            _ => Spec.Cron ?? $"at {Spec.At}",
        };
        return Spec.TimeZone is null ? when : $"{when} ({Spec.TimeZone})";
    }

    /// <summary>Whether both say the same, however they were spelt.</summary>
    public bool Equals(Schedule? other) => _json == other?._json;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Schedule);

    /// <inheritdoc/>
    public override int GetHashCode() => _json.GetHashCode(StringComparison.Ordinal);

    /// <summary>Whether both say the same, however they were spelt.</summary>
    public static bool operator ==(Schedule? left, Schedule? right) => Equals(left, right);

    /// <summary>Whether the two differ in more than spelling.</summary>
    public static bool operator !=(Schedule? left, Schedule? right) => !Equals(left, right);

    /// <summary>Whether a stored schedule has this one's cron expression.</summary>
    internal bool HasCronOf(string? stored) => stored is not null && ParseStored(stored).Cron == Spec.Cron;

    internal bool DiffersOnlyInExclusionsFrom(string stored)
    {
        try
        {
            return Write(ParseStored(stored) with { Exclude = null }) == Write(Spec with { Exclude = null });
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    /// <summary>The same ticks, with those that it excludes.</summary>
    internal Schedule WithoutExclusions() => Spec.Exclude is null ? this : FromJson(Write(Spec with { Exclude = null }));

    /// <summary>The stored format. Every later version must go on reading what this writes.</summary>
    internal string ToJson() => _json;

    /// <summary>Reads the stored format, trusting that the schedule was found to fire before it was stored.</summary>
    /// <exception cref="ArgumentException">The text is not a schedule that this version can read.</exception>
    internal static Schedule FromJson(string json)
    {
        if (Cached.TryGetValue(json, out var known))
        {
            return known;
        }

        var errors = new FieldErrors();
        var schedule = ScheduleReader.Read(ParseStored(json), errors);
        errors.ThrowIfAny();
        if (Interlocked.Increment(ref _cachedCount) % MostCached == 0)
        {
            Cached.Clear();
        }

        return Cached[json] = schedule!;
    }

    internal static string Write(ScheduleSpec spec) => JsonSerializer.Serialize(spec, StoredFormat);

    internal static ScheduleSpec ParseStored(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<ScheduleSpec>(json, StoredFormat) ?? new();
        }
        catch (JsonException error)
        {
            throw new ArgumentException($"The stored schedule is damaged at {error.Path}. Declare the manifest again.", error);
        }
    }
}
