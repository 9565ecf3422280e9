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
    /// <summary>The short plan with seed 1, unless scripts/faults asks for another.</summary>
    public static Plan FromEnvironment()
    {
        var seed = int.Parse(Environment.GetEnvironmentVariable("TRAX_FAULTS_SEED") ?? "1", CultureInfo.InvariantCulture);
        return Environment.GetEnvironmentVariable("TRAX_FAULTS_PLAN") switch
        {
            "long" => Long(seed),
            "million" => Million(seed),
            _ => Short(seed),
        };
    }

    /// <summary>
    /// Silence, which takes half a minute to notice, and the whole minute without the database have tests of their own.
    /// </summary>
    private static Plan Short(int seed) =>
        Draw(seed, TimeSpan.FromSeconds(40), jobs: 1_200, outage: TimeSpan.FromSeconds(6), new()
        {
            [FaultKind.KillWorker] = 2,
            [FaultKind.KillScheduler] = 1,
            [FaultKind.PauseWorker] = 2,
            [FaultKind.PauseScheduler] = 1,
            [FaultKind.WrongClock] = 3,
            [FaultKind.CutConnections] = 3,
            [FaultKind.LoseReplies] = 5,
            [FaultKind.IsolateWorker] = 1,
            [FaultKind.CrashDatabase] = 1,
            [FaultKind.StopDatabase] = 1,
        });

    private static Plan Long(int seed) =>
        Draw(seed, TimeSpan.FromMinutes(8), jobs: 100_000, outage: TimeSpan.FromSeconds(62), new()
        {
            [FaultKind.KillWorker] = 24,
            [FaultKind.KillScheduler] = 12,
            [FaultKind.PauseWorker] = 16,
            [FaultKind.PauseScheduler] = 10,
            [FaultKind.WrongClock] = 24,
            [FaultKind.CutConnections] = 45,
            [FaultKind.LoseReplies] = 60,
            [FaultKind.IsolateWorker] = 8,
            [FaultKind.SilenceConnections] = 4,
            [FaultKind.CrashDatabase] = 6,
            [FaultKind.StopDatabase] = 1,
        });

    private static Plan Million(int seed) =>
        Draw(seed, TimeSpan.FromMinutes(30), jobs: 1_000_000, outage: TimeSpan.FromSeconds(62), new()
        {
            [FaultKind.KillWorker] = 114,
            [FaultKind.KillScheduler] = 57,
            [FaultKind.PauseWorker] = 76,
            [FaultKind.PauseScheduler] = 48,
            [FaultKind.WrongClock] = 114,
            [FaultKind.CutConnections] = 215,
            [FaultKind.LoseReplies] = 287,
            [FaultKind.IsolateWorker] = 38,
            [FaultKind.SilenceConnections] = 19,
            [FaultKind.CrashDatabase] = 29,
            [FaultKind.StopDatabase] = 3,
        });

    private static Plan Draw(int seed, TimeSpan length, int jobs, TimeSpan outage, Dictionary<FaultKind, int> counts)
    {
        var random = new Random(seed);
        var kinds = counts.SelectMany(kind => Enumerable.Repeat(kind.Key, kind.Value)).ToArray();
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
