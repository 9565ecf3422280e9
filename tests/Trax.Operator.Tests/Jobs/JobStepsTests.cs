using System.Text.Json;
using k8s.Models;
using Trax.Operator.Pools.Jobs;
using Trax.Storage;

namespace Trax.Operator.Tests.Jobs;

/// <summary>What only a real node, or several, can bring about.</summary>
public sealed class JobStepsTests
{
    private const string Killed =
        "containerStatuses: [{name: app, state: {terminated: {exitCode: 137, finishedAt: '2027-01-01T00:05:00Z'}}}]";

    private static readonly DateTime Start = new(2027, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    [Theory]
    [InlineData($"phase: Failed, reason: Evicted, message: 'low on memory', {Killed}", "Evicted", true, "low on memory")]
    [InlineData(
        $"conditions: [{{type: DisruptionTarget, status: 'True', reason: EvictionByEvictionAPI}}], {Killed}",
        "Evicted",
        true,
        "evicted")]
    [InlineData(
        $"conditions: [{{type: DisruptionTarget, status: 'True', reason: PreemptionByScheduler}}], {Killed}",
        "Preempted",
        true,
        "")]
    [InlineData($"phase: Failed, reason: Terminated, {Killed}", "NodeLost", true, "its node n1")]
    [InlineData(
        "phase: Failed, conditions: [{type: DisruptionTarget, status: 'True', reason: DeletionByPodGC}]", "NodeLost", true, "n1")]
    [InlineData(
        "phase: Failed, containerStatuses: [{name: app, state: {terminated: {exitCode: 137, reason: ContainerStatusUnknown}}}]",
        "NodeLost",
        true,
        "")]
    [InlineData("phase: Failed, reason: OutOfcpu", "OutOfcpu", true, "no room")]
    [InlineData("phase: Failed, reason: SysctlForbidden, message: not allowlisted", "SysctlForbidden", false, "not allowlisted")]
    [InlineData($"phase: Failed, reason: DeadlineExceeded, {Killed}", "Timeout", false, "activeDeadlineSeconds")]
    [InlineData(
        "containerStatuses: [{name: app, state: {terminated: {exitCode: 137, reason: OOMKilled}}}]",
        "OOMKilled",
        false,
        "limit of 16Mi")]
    [InlineData(
        "containerStatuses: [{name: app, state: {terminated: {exitCode: 128, reason: StartError, message: no such file}}}]",
        "StartError",
        false,
        "no such file")]
    public void A_pods_status_gives_its_cause(string status, string cause, bool isLoss, string words)
    {
        var failure = Assert.IsType<JobStep.End>(JobSteps.Next(State(status), Start)).With.Failure!;

        Assert.Equal((cause, isLoss), (failure.Exception, failure.Kind == FailureKind.WorkerLoss));
        Assert.Contains(words, failure.Message);
    }

    [Fact]
    public void A_pod_on_a_node_that_is_gone_is_given_up_after_its_grace_period()
    {
        var state = State("""
            conditions: [{type: DisruptionTarget, status: 'True', reason: DeletionByTaintManager}],
            containerStatuses: [{name: app, state: {running: {}}}]
            """);
        state.Pod!.Metadata.DeletionTimestamp = Start.AddMinutes(5);

        Assert.IsType<JobStep.Wait>(JobSteps.Next(state, Start.AddMinutes(5)));
        Assert.Equal("NodeLost", Assert.IsType<JobStep.End>(JobSteps.Next(state, Start.AddMinutes(6))).With.Failure!.Exception);
    }

    [Fact]
    public void Work_that_was_done_before_its_pod_was_evicted_counts()
    {
        var state = State("""
            conditions: [{type: DisruptionTarget, status: 'True', reason: EvictionByEvictionAPI,
                          lastTransitionTime: '2027-01-01T00:06:00Z'}],
            containerStatuses: [{name: app, state: {terminated: {exitCode: 0, finishedAt: '2027-01-01T00:05:00Z'}}}]
            """);

        Assert.Equal(TrainState.Completed, Assert.IsType<JobStep.End>(JobSteps.Next(state, Start)).With.State);
    }

    [Fact]
    public void The_time_that_an_init_container_works_is_no_part_of_the_start()
    {
        const string Waiting = "containerStatuses: [{name: app, state: {waiting: {reason: PodInitializing}}}]";
        var working = State($"initContainerStatuses: [{{name: dump, state: {{running: {{}}}}}}], {Waiting}");
        var done = State(
            $"initContainerStatuses: [{{name: dump, state: {{terminated: {{finishedAt: '2027-01-01T01:00:00Z'}}}}}}], {Waiting}");

        Assert.Equal(new JobStep.Wait(null), JobSteps.Next(working, Start.AddHours(1)));
        Assert.Equal(new JobStep.Wait(Start.AddMinutes(70)), JobSteps.Next(done, Start.AddHours(1)));
        Assert.IsType<JobStep.Stop>(JobSteps.Next(done, Start.AddMinutes(70)));
    }

    [Fact]
    public void A_warning_is_no_obstacle_once_the_pod_has_got_further()
    {
        var warning = new Corev1Event { Type = "Warning", Reason = "FailedMount", LastTimestamp = Start };
        var pulling = new Corev1Event { Type = "Normal", Reason = "Pulling", LastTimestamp = Start.AddSeconds(1) };

        Assert.Equal("FailedMount", Obstacle.Of([warning])?.Reason);
        Assert.Null(Obstacle.Of([warning, pulling]));
    }

    [Fact]
    public void Another_container_that_has_failed_is_noted()
    {
        var state = State("""
            containerStatuses: [{name: app, state: {terminated: {}}}, {name: curator, state: {terminated: {exitCode: 3}}}]
            """);

        Assert.Contains("curator exited with code 3", Assert.IsType<JobStep.End>(JobSteps.Next(state, Start)).With.Note);
    }

    [Fact]
    public void A_deletion_counts_from_when_it_was_first_seen_although_the_last_step_moves_its_time()
    {
        var state = State(Killed) with { PodDeletedAt = Start.AddMinutes(5) };
        (state.Pod!.Metadata.DeletionTimestamp, state.Pod.Metadata.DeletionGracePeriodSeconds) = (Start.AddMinutes(6), 0);

        Assert.Equal("PodDeleted", Assert.IsType<JobStep.End>(JobSteps.Next(state, Start)).With.Failure!.Exception);
    }

    private static JobState State(string status)
    {
        var pod = Yaml.Documents($$"""
            {metadata: {name: pod}, status: { {{status}} },
             spec: {nodeName: n1, containers: [{name: app, resources: {limits: {memory: 16Mi} } }] } }
            """).Single().Deserialize<V1Pod>(ResourceJson.Options);
        return new("job", new V1Job { Metadata = new() }, "app", Start, TimeSpan.FromMinutes(10)) { Pod = pod };
    }
}
