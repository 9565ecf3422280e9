namespace Trax.Records;

/// <summary>The stretch of time that an <see cref="OutcomeTotal"/> covers.</summary>
internal enum TotalSpan
{
    Minute,
    Hour,

    /// <summary>Its start is 1970, and it only grows.</summary>
    Ever,
}

/// <summary>How many of a train's attempts ended in a stretch of time. Deleting history leaves it as it is.</summary>
internal sealed class OutcomeTotal
{
    public static readonly TimeSpan MinutesAreKeptFor = TimeSpan.FromHours(26);
    public static readonly TimeSpan HoursAreKeptFor = TimeSpan.FromDays(8);

    public TotalSpan Span { get; set; }

    public DateTime Start { get; set; }

    public string Scope { get; set; } = "";

    public string Train { get; set; } = "";

    public long Completed { get; set; }

    public long Failed { get; set; }

    public long Cancelled { get; set; }

    /// <summary>How long they ran, together.</summary>
    public double Seconds { get; set; }
}

/// <summary>How many of a manifest's attempts have ever ended.</summary>
internal sealed class ManifestTotal
{
    public long ManifestId { get; set; }

    public long Completed { get; set; }

    public long Failed { get; set; }

    public long Cancelled { get; set; }

    /// <summary>How many of them had begun, and so count in <see cref="Seconds"/>.</summary>
    public long Timed { get; set; }

    public double Seconds { get; set; }

    public DateTime LastEndedAt { get; set; }
}

internal enum Measure
{
    /// <summary>From an attempt's start to its end.</summary>
    RunTime,

    /// <summary>From a queued run's scheduled time to the start of its first attempt.</summary>
    Lateness,
}

/// <summary>One bucket of a histogram over all of a train's attempts that have begun and ended. It only grows.</summary>
internal sealed class DurationTotal
{
    /// <summary>In seconds. Stored rows hold them, so a bound can be added but never changed.</summary>
    public static readonly double[] Bounds =
        [0.01, 0.05, 0.1, 0.5, 1, 5, 15, 60, 300, 900, 3600, 21_600, double.PositiveInfinity];

    public string Scope { get; set; } = "";

    public string Train { get; set; } = "";

    public Measure Measure { get; set; }

    /// <summary>The lowest of the <see cref="Bounds"/> that these attempts did not exceed.</summary>
    public double UpTo { get; set; }

    public long Attempts { get; set; }

    public double Seconds { get; set; }
}
