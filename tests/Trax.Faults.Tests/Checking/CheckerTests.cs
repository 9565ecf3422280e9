namespace Trax.Faults.Checking;

/// <summary>A checker that cannot fail proves nothing, so each test breaks a sound history in one way.</summary>
public sealed class CheckerTests
{
    private static readonly DateTime Noon = new(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    private static readonly SagaRecord Saga = new("saga", [new(["b", "a"], ["x", "y", "z"])], ["x", "y", "z"])
    {
        Begun = [new("saga", "Open", 20), new("saga", "Open", 21)],
        Stored = [new("saga", "Open", 21)],
    };

    private static readonly Evidence Sound = new()
    {
        Sagas = [Saga],
        Accepted = ["done", "lost-once", "dead", "cancelled"],
        CancelsAsked = ["cancelled"],
        DeadLetters = ["dead"],
        WorkerConcurrency = 3,
        Attempts =
        [
            new(1, "done", 1, TrainState.Completed),
            new(2, "lost-once", 1, TrainState.Failed) { Failure = "WorkerLost" },
            new(3, "lost-once", 2, TrainState.Completed),
            new(4, "dead", 1, TrainState.Failed),
            new(5, "dead", 2, TrainState.Failed),
            new(6, "dead", 3, TrainState.Failed),
            new(7, "cancelled", 1, TrainState.Cancelled),
        ],
        Calls =
        [
            Ran(1, "done", 0, 10),
            Ran(2, "lost-once", 0, 90) with { Process = "paused" },
            Ran(3, "lost-once", 50, 60),
            Ran(4, "dead", 0, 10, CallEnd.Threw),
            Ran(5, "dead", 20, 30, CallEnd.Threw),
            Ran(6, "dead", 40, 50, CallEnd.Threw),
        ],
    };

    private static readonly Dictionary<string, (Rule Rule, Evidence Evidence)> Broken = new()
    {
        ["an accepted run has vanished"] = (Rule.EveryRunEnds, Sound with { Accepted = ["vanished"] }),
        ["a stored step ran again"] =
            (Rule.NoStoredStepAgain, Sound with { Sagas = [Saga with { Begun = [new("saga", "Open", 22)] }] }),
        ["a signal was taken twice"] =
            (Rule.EverySignalOnce, Sound with { Sagas = [Saga with { Results = [new(["a", "a"], Saga.Children)] }] }),
        ["a notification was lost"] = (Rule.EveryDeadLetterIsTold, Sound with { Notified = [] }),
        ["a notification changed its id"] = (Rule.EveryDeadLetterIsTold, Sound with { Notified = [("a", 1), ("b", 1)] }),
        ["a parent never went on"] = (Rule.ParentsGoOnOnce, Sound with { Sagas = [Saga with { Results = [] }] }),
        ["a parent went on early"] = (Rule.ParentsGoOnOnce, Sound with { Sagas = [Saga with { LeftBehind = 1 }] }),
        ["a child was doubled"] = (Rule.ParentsGoOnOnce, Sound with { Sagas = [Saga with { Children = ["x", "x2", "y", "z"] }] }),
        ["a failed run has no dead letter"] = (Rule.EveryRunEnds, Sound with { DeadLetters = [] }),
        ["a lost run was not started again"] = (Rule.EveryRunEnds, Without(3)),
        ["a dead letter came a retry early"] = (Rule.EveryEndHasItsReason, Without(6)),
        ["a completed run is a dead letter"] = (Rule.EveryEndHasItsReason, Sound with { DeadLetters = ["dead", "done"] }),
        ["a run has two dead letters"] = (Rule.EveryEndHasItsReason, Sound with { DeadLetters = ["dead", "dead"] }),
        ["a run had a retry too many"] =
            (Rule.EveryEndHasItsReason, With(new(8, "dead", 4, TrainState.Failed), Ran(8, "dead", 70, 80, CallEnd.Threw))),
        ["a run was cancelled unasked"] = (Rule.EveryEndHasItsReason, Sound with { CancelsAsked = [] }),
        ["an attempt ran twice"] = (Rule.NoAttemptTwice, Sound with { Calls = [.. Sound.Calls, Ran(1, "done", 70, 80)] }),
        ["a completed run ran again"] =
            (Rule.FinishedIsFinal, With(new(8, "done", 2, TrainState.Completed), Ran(8, "done", 70, 80))),
        ["a finished attempt changed"] = (Rule.FinishedIsFinal, Sound with { Rewritten = [1] }),
        ["a completed attempt never ran"] = (Rule.RecordsAgree, Sound with { Calls = [.. Sound.Calls.Skip(1)] }),
        ["a train that threw counts as completed"] =
            (Rule.RecordsAgree, With(new(8, "x", 1, TrainState.Completed), Ran(8, "x", 70, 80, CallEnd.Threw))),
        ["a train ran without a record"] = (Rule.RecordsAgree, Sound with { Calls = [.. Sound.Calls, Ran(8, "x", 70, 80)] }),
        ["a train got another run's key"] = (Rule.RecordsAgree, With(new(8, "x", 1, TrainState.Completed), Ran(8, "y", 70, 80))),
        ["an attempt's number is out of step"] =
            (Rule.RecordsAgree, With(new(8, "x", 2, TrainState.Completed), Ran(8, "x", 70, 80))),
        ["an attempt is left in progress"] =
            (Rule.NothingIsLeft, With(new(8, "x", 1, TrainState.InProgress), Ran(8, "x", 70, 80))),
        ["a run is left in the queue"] = (Rule.NothingIsLeft, Sound with { Unfinished = ["x"] }),
        ["a worker ran more than it has slots"] = (Rule.CapsHold, Sound with { WorkerConcurrency = 1 }),
        ["a retry overlapped the attempt before"] =
            (Rule.CapsHold,
                Sound with { Calls = [.. Sound.Calls.Select(call => call.AttemptId == 4 ? call with { End = 25 } : call)] }),
        ["a manifest that forbids it overlapped"] =
            (Rule.CapsHold, Ticked([0, 1], OnTime(2), ConcurrencyPolicy.Forbid, together: true)),
        ["a group went over its cap"] = (Rule.CapsHold, Ticked([0, 1, 2], OnTime(3), group: Timetable.Group, together: true)),
        ["two runs of a key overlapped"] = (Rule.KeysHold, Limited(LimitRules.Keyed, [0, 50], key: "k")),
        ["a run overtook another of its key"] = (Rule.KeysHold, Limited(LimitRules.Keyed, [200, 0], key: "k")),
        ["a window held a start too many"] = (Rule.RatesHold, Limited(LimitRules.Paced, [0, 100, 200, 399])),
        ["a run started over a cap that had been lowered"] = (Rule.EditsHold, Limited(LimitRules.Edited, [1000, 1050])),
        ["a tick was queued twice"] = (Rule.EveryTickOnce, Ticked([0, 1, 1], OnTime(2))),
        ["a tick was skipped"] = (Rule.EveryTickOnce, Ticked([0, 2], OnTime(3))),
        ["a tick is off the grid"] = (Rule.EveryTickOnce, Ticked([0, 0.5, 1], OnTime(2))),
        ["a tick came early"] = (Rule.EveryTickOnce, Ticked([0, 1], [(0, 1, 0)])),
        ["a schedule never began"] = (Rule.EveryTickOnce, Ticked([], [])),
        ["a schedule stopped"] = (Rule.EveryTickOnce, Ticked([0, 1], OnTime(2)) with { ScheduledUntil = Noon.AddSeconds(5) }),
        ["an idle manifest skipped a tick as busy"] = (Rule.EveryTickOnce, Ticked([0], OnTime(3), ConcurrencyPolicy.Forbid)),
        ["ticks were dropped before they were late"] = (Rule.EveryTickOnce, Ticked([59], [(0, 59, 59)])),
        ["catching up dropped one of the newest 100"] =
            (Rule.EveryTickOnce, Ticked(Seconds(52, 99), [(0, 150, 150)], misfire: MisfirePolicy.CatchUp)),
    };

    private static readonly Dictionary<string, Evidence> Allowed = new()
    {
        ["a lost worker overlapped its successor"] = Sound,
        ["a key's runs went in order"] = Limited(LimitRules.Keyed, [0, 100], key: "k"),
        ["starts kept to their rate"] = Limited(LimitRules.Paced, [0, 0, 0, 400, 400]),
        ["runs overlapped before their cap was lowered"] = Limited(LimitRules.Edited, [450, 500, 600]),
        ["every tick ran"] = Ticked([0, 1, 2], OnTime(3), group: Timetable.Group),
        ["a busy manifest skipped a tick"] = Ticked([0, 2], OnTime(3), ConcurrencyPolicy.Forbid),
        ["an outage left one tick"] = Ticked([90], [(0, 90, 90)]),
        ["an outage left the newest 100"] = Ticked(Seconds(51, 100), [(0, 150, 150)], misfire: MisfirePolicy.CatchUp),
    };

    public static TheoryData<string> BrokenHistories => [.. Broken.Keys];

    public static TheoryData<string> AllowedHistories => [.. Allowed.Keys];

    [Theory]
    [MemberData(nameof(BrokenHistories))]
    public void It_names_the_one_rule_that_is_broken_when(string what) =>
        Assert.Equal([Broken[what].Rule], Checker.Check(Broken[what].Evidence).Select(violation => violation.Rule).Distinct());

    [Theory]
    [MemberData(nameof(AllowedHistories))]
    public void It_finds_nothing_when(string what) => Assert.Empty(Checker.Check(Allowed[what]));

    private static Call Ran(long attempt, string run, long start, long end, CallEnd how = CallEnd.Returned) =>
        new(attempt, run, "worker", start) { End = end, How = how };

    private static Evidence With(Attempt attempt, Call call) =>
        Sound with { Attempts = [.. Sound.Attempts, attempt], Calls = [.. Sound.Calls, call] };

    private static Evidence Without(long id) => Sound with
    {
        Attempts = [.. Sound.Attempts.Where(attempt => attempt.Id != id)],
        Calls = [.. Sound.Calls.Where(call => call.AttemptId != id)],
    };

    /// <summary>Runs of 100 ms, in the order of their queueing. The edited cap goes from 2 to 1 after 500 ms.</summary>
    private static Evidence Limited(string group, int[] starts, string? key = null)
    {
        var runs = starts.Select((start, index) => (Run: $"{index}", Start: start)).OrderBy(run => run.Start).Index().ToList();
        return new()
        {
            WorkerConcurrency = 8,
            Accepted = [.. runs.Select(run => run.Item.Run)],
            Limited = [.. starts.Select((_, index) => new LimitedRun($"{index}", group, key))],
            CapEdits = [new(2, At(-10), At(-5)), new(1, At(490), At(510))],
            Attempts = [.. runs.Select(run => new Attempt(run.Index, run.Item.Run, 1, TrainState.Completed)
            {
                Admitted = (At(run.Item.Start), At(run.Item.Start)),
                Start = At(run.Item.Start),
                End = At(run.Item.Start + 100),
            })],
            Calls = [.. runs.Select(run => Ran(run.Index, run.Item.Run, run.Item.Start, run.Item.Start + 100))],
        };

        static DateTime At(int milliseconds) => Noon.AddMilliseconds(milliseconds);
    }

    private static double[] Seconds(int first, int count) => [.. Enumerable.Range(first, count).Select(second => (double)second)];

    private static (int, int, int)[] OnTime(int ticks) =>
        [.. Enumerable.Range(0, ticks).Select(second => (second, second, second))];

    /// <summary>
    /// A manifest that ticks each second from noon. Each of its runs is over a second and a half after its tick.
    /// </summary>
    private static Evidence Ticked(
        double[] queued, (int First, int Last, int At)[] passes, ConcurrencyPolicy overlap = ConcurrencyPolicy.Allow,
        MisfirePolicy misfire = MisfirePolicy.FireOnceNow, string? group = null, bool together = false) => new()
        {
            Lines = [new Line("m", 1, overlap, misfire, new Job(), group)],
            WorkerConcurrency = 8,
            Passes = [.. passes.Select(
                pass => new Pass("m", Noon.AddSeconds(pass.First), Noon.AddSeconds(pass.Last), Noon.AddSeconds(pass.At)))],
            Ticks = [.. queued.Select(
                (second, run) => new QueuedTick("m", Noon.AddSeconds(second), $"{run}", Noon.AddSeconds(second + 1.5)))],
            Attempts = [.. queued.Select((_, run) => new Attempt(run, $"{run}", 1, TrainState.Completed) { Manifest = "m" })],
            Calls = [.. queued.Select((_, run) => Ran(run, $"{run}", run, together ? 1_000 : run + 1))],
        };
}
