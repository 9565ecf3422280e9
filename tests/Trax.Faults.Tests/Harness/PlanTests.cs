using System.Diagnostics;
using Trax.Faults.Checking;

namespace Trax.Faults.Harness;

public abstract class PlanTests(ITestOutputHelper output)
{
    private const int ViolationsShown = 20;

    [Fact]
    public async Task Every_guarantee_holds_through_the_faults_of_a_plan()
    {
        var (plan, clock) = (Plan.FromEnvironment(), Stopwatch.StartNew());
        await using var server = await PostgresServer.StartAsync();
        await using var rig = await Rig.CreateAsync(server, $"plan-{GetType().Name}");

        var evidence = await Trial.RunAsync(rig, server, await PortAsync(rig, server), plan);

        var violations = Checker.Check(evidence);
        Report(plan, evidence, violations, clock.Elapsed);
        Assert.True(violations.Count == 0,
            $"Logs and ledgers are in {rig.Folder}.\n{string.Join('\n', violations.Take(ViolationsShown))}");

        // A plan that hit nothing would pass as well.
        Assert.InRange(evidence.Accepted.Count, plan.Jobs, int.MaxValue);
        Assert.Contains(evidence.Attempts, attempt => attempt.IsLost);
        Assert.Contains(evidence.Attempts, attempt => attempt.State == TrainState.Cancelled);
        Assert.NotEmpty(evidence.DeadLetters);
        Assert.Contains(evidence.Sagas, saga => saga.Results.Count == 1);
        Assert.Equal(3, evidence.Limited.DistinctBy(run => run.Group).Count());
        Assert.InRange(evidence.CapEdits.Count, 3, int.MaxValue);
    }

    private protected abstract Task<int> PortAsync(Rig rig, PostgresServer server);

    private void Report(Plan plan, Evidence evidence, List<Violation> violations, TimeSpan elapsed)
    {
        var ends = evidence.Attempts.GroupBy(attempt => attempt.Run, (_, attempts) => attempts.MaxBy(attempt => attempt.Number)!)
            .ToList();
        var dead = evidence.DeadLetters.ToHashSet();
        var completed = ends.Count(end => end.State == TrainState.Completed);
        var lost = evidence.Attempts.Where(attempt => attempt.IsLost).Select(attempt => attempt.Id).ToHashSet();
        var returned = evidence.Calls.Count(call => call.How == CallEnd.Returned && lost.Contains(call.AttemptId));
        var repeated = evidence.Sagas.Sum(saga => saga.Begun.Count - saga.Begun.DistinctBy(mark => mark.Step).Count());
        var kinds = plan.Faults.CountBy(fault => fault.Kind).OrderBy(kind => kind.Key).Select(kind => $"{kind.Value} {kind.Key}");
        output.WriteLine($"""
            seed {plan.Seed}, {elapsed.TotalSeconds:F0} s
            faults: {plan.Faults.Count} ({string.Join(", ", kinds)})
            runs: {ends.Count} ({evidence.Accepted.Count} accepted, {evidence.Ticks.Count} ticks, any others queued unconfirmed)
            ends: {completed} completed, {ends.Count - completed - dead.Count} cancelled, {dead.Count} dead letters
            under limits: {evidence.Limited.Count} queued runs, {evidence.CapEdits.Count} edits of a cap
            durable runs: {evidence.Sagas.Count}, with {evidence.Sagas.Sum(saga => saga.Stored.Count)} stored steps
            junctions of those that ran again because they had not been stored: {repeated}
            messages about dead letters: {evidence.Notified!.Count}, with {evidence.Notified.Distinct().Count()} ids
            dead letters after five lost workers: {ends.Count(end => end.IsLost && dead.Contains(end.Run))}
            attempts: {evidence.Attempts.Count}, of which {lost.Count} were lost with their worker
            lost attempts whose train returned all the same: {returned}
            violations: {violations.Count}
            """);
    }

    public sealed class Direct(ITestOutputHelper output) : PlanTests(output)
    {
        private protected override Task<int> PortAsync(Rig rig, PostgresServer server) => Task.FromResult(server.Port);
    }

    public sealed class BehindPgBouncer(ITestOutputHelper output) : PlanTests(output)
    {
        private protected override async Task<int> PortAsync(Rig rig, PostgresServer server) =>
            (await SideServer.StartPgBouncerAsync(rig)).Port;
    }
}
