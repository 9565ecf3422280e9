using System.Globalization;

namespace Trax.Faults.Harness;

internal enum FaultKind
{
    KillWorker,
    KillScheduler,
    PauseWorker,
    PauseScheduler,
    WrongClock,
    CutConnections,
    LoseReplies,

    /// <summary>One worker cannot reach the database, while the rest can.</summary>
    IsolateWorker,
    SilenceConnections,
    CrashDatabase,
    StopDatabase,
}

/// <param name="At">When it is due. It waits for an earlier fault on the same victim to be over.</param>
/// <param name="Kind">What happens.</param>
/// <param name="Victim">A number from which the process is chosen.</param>
/// <param name="Extent">How long it lasts, or how wrong the clock is.</param>
internal sealed record Fault(TimeSpan At, FaultKind Kind, int Victim, TimeSpan Extent);

/// <summary>
/// A load and the faults that go with it. The seed fixes both, though not what each process is doing when it is hit.
/// </summary>
internal sealed record Plan(int Seed, TimeSpan Length, int Jobs, IReadOnlyList<Fault> Faults)
{
    /// <summary>
    /// How many faults of each kind a plan has. The short one leaves silence, which takes half a minute to notice, and the whole
    /// minute without the database to tests of their own.
    /// </summary>
    private static readonly (FaultKind Kind, int Short, int Long, int Million)[] Counts =
    [
        (FaultKind.KillWorker, 2, 24, 114),
        (FaultKind.KillScheduler, 1, 12, 57),
        (FaultKind.PauseWorker, 2, 16, 76),
        (FaultKind.PauseScheduler, 1, 10, 48),
        (FaultKind.WrongClock, 3, 24, 114),
        (FaultKind.CutConnections, 3, 45, 215),
        (FaultKind.LoseReplies, 5, 60, 287),
        (FaultKind.IsolateWorker, 1, 8, 38),
        (FaultKind.SilenceConnections, 0, 4, 19),
        (FaultKind.CrashDatabase, 1, 6, 29),
        (FaultKind.StopDatabase, 1, 1, 3),
    ];

    /// <summary>The short plan with seed 1, unless scripts/faults asks for another.</summary>
    public static Plan FromEnvironment()
    {
        var seed = int.Parse(Environment.GetEnvironmentVariable("TRAX_FAULTS_SEED") ?? "1", CultureInfo.InvariantCulture);
        var minute = TimeSpan.FromSeconds(62);
        return Environment.GetEnvironmentVariable("TRAX_FAULTS_PLAN") switch
        {
            "long" => Draw(seed, TimeSpan.FromMinutes(8), jobs: 100_000, outage: minute, count => count.Long),
            "million" => Draw(seed, TimeSpan.FromMinutes(30), jobs: 1_000_000, outage: minute, count => count.Million),
            _ => Draw(seed, TimeSpan.FromSeconds(40), jobs: 1_200, outage: TimeSpan.FromSeconds(6), count => count.Short),
        };
    }

    private static Plan Draw(
        int seed, TimeSpan length, int jobs, TimeSpan outage, Func<(FaultKind, int Short, int Long, int Million), int> column)
    {
        var random = new Random(seed);
        var kinds = Counts.SelectMany(count => Enumerable.Repeat(count.Kind, column(count))).ToArray();
        random.Shuffle(kinds);
        return new Plan(seed, length, jobs, [.. kinds.Select((kind, index) =>
            new Fault(length * (index + 1 + random.NextDouble()) / (kinds.Length + 2), kind, random.Next(), Extent(kind)))]);

        TimeSpan Extent(FaultKind kind) => kind switch
        {
            FaultKind.PauseWorker or FaultKind.PauseScheduler or FaultKind.IsolateWorker =>
                Rig.ShortLease * (1.5 + random.NextDouble()),
            FaultKind.WrongClock =>
                TimeSpan.FromSeconds(random.GetItems([-31_536_000, -3_600, -10, 10, 3_600, 31_536_000], 1)[0]),
            FaultKind.LoseReplies => TimeSpan.FromMilliseconds(random.Next(300, 1_200)),
            FaultKind.StopDatabase => outage,
            _ => TimeSpan.Zero,
        };
    }
}
