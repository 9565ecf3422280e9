namespace Trax.Operator.Tests.Resources;

public sealed class PoolValidatorTests
{
    [Theory]
    [InlineData("{}")]
    [InlineData("{template: {spec: {containers: [{resources: {limits: {cpu: 1, memory: 1Gi}, requests: {cpu: 0.5}}}]}}}")]
    [InlineData("{template: {spec: {containers: [{name: proxy, image: proxy, readinessProbe: {tcpSocket: {port: 80}}}]}}}")]
    [InlineData("{type: Job, image: alpine, allowCommands: true}")]
    [InlineData("{type: Job, image: alpine, template: {spec: {containers: [{args: [a]}]}}}")]
    [InlineData("{type: Job, job: {fromCronJob: backup, container: dump}}")]
    public void A_sound_spec_passes(string spec) => Assert.Empty(Validate(spec));

    [Theory]
    [InlineData("{drainTimeout: soon}", "spec.drainTimeout")]
    [InlineData("{trains: [IGood, 'not good']}", "spec.trains[1]")]
    [InlineData("{autoscaling: {minReplicas: 5, maxReplicas: 2}}", "spec.autoscaling.maxReplicas")]
    [InlineData("{database: {secretRef: {name: other/secret}}}", "spec.database.secretRef.name")]
    [InlineData("{http: {url: 'http://runner'}}", "spec.http")]
    [InlineData("{template: {nodeSelector: {disk: ssd}}}", "spec.template.nodeSelector")]
    [InlineData(
        "{template: {spec: {containers: [{env: [{name: N, value: 1}]}]}}}", "spec.template.spec.containers[0].env[0].value")]
    [InlineData("{template: {spec: {containers: [{name: main, args: [a]}]}}}", "spec.template.spec.containers[0]")]
    [InlineData("{job: {maxActive: 1}}", "spec.job")]
    [InlineData("{type: Job}", "spec.template")]
    [InlineData("{type: Job, template: {spec: {containers: [{name: a}]}}}", "spec.template.spec.containers[0].image")]
    [InlineData("{type: Job, image: a, template: {spec: {containers: [{image: b}]}}}", "spec.image")]
    [InlineData("{type: Job, image: a, job: {fromCronJob: backup}}", "spec.image")]
    [InlineData("{type: Job, job: {container: b}, template: {spec: {containers: [{name: a, image: a}]}}}", "spec.job.container")]
    [InlineData("{type: Job, image: a, job: {startTimeout: 0s}}", "spec.job.startTimeout")]
    [InlineData("{type: Job, image: a, concurrency: 2}", "spec.concurrency")]
    [InlineData("{type: Job, image: a, allowCommands: true, injectWorker: true}", "spec.injectWorker")]
    public void A_mistake_is_named_with_its_field(string spec, string field) =>
        Assert.StartsWith(field, Assert.Single(Validate(spec)).Field);

    [Fact]
    public void Each_form_of_a_quantity_passes() => Assert.All(
        ["2", "0.5", "'.5'", "'5.'", "'+1'", "100n", "500m", "1k", "1E", "1.5Gi", "129e6", "'129E+6'", "'1e-3'"],
        quantity => Assert.Empty(Validate(WithMemory(quantity))));

    [Theory]
    [InlineData("1GB")]
    [InlineData("half")]
    [InlineData("'1e999999999'")]
    [InlineData("true")]
    [InlineData("[1]")]
    public void A_wrong_quantity_is_named_with_its_field(string quantity)
    {
        var error = Assert.Single(Validate(WithMemory(quantity)));

        Assert.Equal("spec.template.spec.containers[0].resources.limits.memory", error.Field);
        Assert.Contains("is not a quantity", error.Message);
    }

    private static string WithMemory(string quantity) =>
        "{template: {spec: {containers: [{resources: {limits: {memory: " + quantity + "}}}]}}}";

    private static IReadOnlyList<SpecError> Validate(string spec) =>
        PoolValidator.Validate(Yaml.Resource<WorkerPoolResource>("pool", spec));

    [Fact]
    public void Every_fault_of_a_template_is_reported_at_once() => Assert.Equal(
        ["spec.template.spec.nodeSelecter", "spec.template.spec.containers[0].resources.limits.cpu",
            "spec.template.spec.containers[0].envs"],
        PoolValidator.Validate(Yaml.Resource<WorkerPoolResource>(
                "typos",
                "{template: {spec: {nodeSelecter: {a: b}, containers: [{resources: {limits: {cpu: lots}}, envs: []}]}}}"))
            .Select(error => error.Field));
}
