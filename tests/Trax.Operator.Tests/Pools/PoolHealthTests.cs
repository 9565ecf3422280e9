using k8s.Models;
using Trax.Operator.Pools;
using Trax.Operator.Reconciling;

namespace Trax.Operator.Tests.Pools;

/// <summary>States that the local cluster's node cannot bring about, or not in a test's time.</summary>
public sealed class PoolHealthTests
{
    [Theory]
    [InlineData(10, Reasons.Available, "The pool is starting a pod.")]
    [InlineData(
        600,
        Reasons.Progressing,
        "Waiting for the pods to start and reach PostgreSQL. If this lasts, see kubectl -n shop logs deployment/trax-pool")]
    public void An_autoscaled_pool_stays_ready_while_it_wakes_but_not_for_ever(int podAge, string reason, string message)
    {
        var verdict = Judge("{}", podAge);

        Assert.Equal((reason, message), (verdict.Reason, verdict.Message));
    }

    [Theory]
    [InlineData("{conditions: [{type: PodScheduled, reason: Unschedulable}]}", "Unschedulable")]
    [InlineData("{initContainerStatuses: [{state: {waiting: {reason: InvalidImageName}}}]}", "InvalidImageName")]
    [InlineData("{containerStatuses: [{state: {waiting: {reason: ContainerCreating}}}]}", Reasons.Available)]
    public void A_pods_fault_is_the_pools(string podStatus, string reason) =>
        Assert.Equal(reason, Judge(podStatus, podAge: 10).Reason);

    private static Verdict Judge(string podStatus, int podAge)
    {
        var pool = Yaml.Resource<WorkerPoolResource>(
            "pool", "{autoscaling: {}}", "{observedGeneration: 1, conditions: [{type: Ready, status: 'True'}]}");
        var deployment = Yaml.Resource<V1Deployment>(
            "trax-pool",
            "{replicas: 1, template: {metadata: {labels: {}}}}",
            "{observedGeneration: 1, replicas: 1, updatedReplicas: 1}");
        var pod = Yaml.Resource<V1Pod>("pod", "{}", podStatus);
        pod.Metadata.CreationTimestamp = DateTime.UnixEpoch;
        return PoolHealth.Judge(pool, deployment, [pod], DateTime.UnixEpoch.AddSeconds(podAge));
    }
}
