using static Trax.Cli.Tests.Cli;
using static Trax.Cli.Tests.Import.CronJobText;

namespace Trax.Cli.Tests.Import;

public sealed class ImportTests
{
    [Theory]
    [InlineData("debian", "alpine:3")]
    [InlineData("command: [date],", "")]
    [InlineData("command:", "args:")]
    [InlineData("CONTAINER", "resources: {limits: {memory: 16Mi}}, livenessProbe: {exec: {command: [a]}}, tty: true")]
    [InlineData("CONTAINER", "env: [{name: ID, valueFrom: {fieldRef: {fieldPath: metadata.name}}}, {name: A, value: 'no'}]")]
    [InlineData("runAsUser: 1000", "runAsUser: 0")]
    [InlineData(
        "POD", "hostNetwork: true, restartPolicy: OnFailure, activeDeadlineSeconds: 9, volumes: [{name: a, emptyDir: {}}]")]
    [InlineData("POD", "initContainers: [{name: dump, image: a}, {name: proxy, image: b, restartPolicy: Always}]")]
    [InlineData("SPEC", "successfulJobsHistoryLimit: 0, failedJobsHistoryLimit: 9")]
    [InlineData("JOB", "podReplacementPolicy: Failed, completions: 1, parallelism: 1")]
    public async Task The_pod_is_copied_as_it_is_without_a_warning(string place, string text)
    {
        var cronJob = CronJob(place, text);

        var result = await PipeAsync(cronJob, "import", "-f", "-");

        var (pool, manifest) = (Read(result.Output).First()["spec"]!, Read(result.Output).Last()["spec"]!);
        Assert.Equal(
            Read(cronJob).Single()["spec"]!["jobTemplate"]!["spec"]!["template"]!.ToJsonString(),
            pool["template"]!.ToJsonString());
        Assert.Equal(("Job", "IContainerTrain", null), ((string?)pool["type"], (string?)manifest["train"], manifest["suspend"]));
        Assert.DoesNotContain("Warning", result.Error);
        Assert.Equal(0, (await PipeAsync(result.Output, "validate", "-f", "-")).ExitCode);
    }

    [Theory]
    [InlineData("CONTAINER", "}, {name: proxy, image: proxy", "spec.containers: only main decides")]
    [InlineData("SPEC", "suspend: true", "spec.suspend: is true, so the manifest is suspended too, and neither runs the job")]
    [InlineData("JOB", "completions: 4", "completions: is not carried over. An attempt is one pod, so the manifest is suspended")]
    [InlineData("JOB", "podFailurePolicy: {rules: []}", "podFailurePolicy: is not carried over")]
    [InlineData("jobTemplate: {", "jobTemplate: {metadata: {labels: {cost: x, helm.sh/chart: y}}, ", "will not have cost. With")]
    public async Task What_really_differs_is_named(string place, string text, string expected)
    {
        var result = await PipeAsync(CronJob(place, text), "import", "-f", "-");

        Assert.Contains(expected, Assert.Single(result.Output.Lines(), line => line.StartsWith('#')));
        Assert.Equal(expected.Contains("suspended"), (bool?)Read(result.Output).Last()["spec"]!["suspend"] == true);
    }

    [Fact]
    public async Task By_reference_the_pool_names_the_cronjob_and_has_no_pod()
    {
        var result = await PipeAsync(CronJob("JOB", "ttlSecondsAfterFinished: 600"), "import", "--by-reference", "-f", "-");

        Assert.Equal(
            """{"type":"Job","job":{"fromCronJob":"job","keepFailed":"10m"}}""",
            Read(result.Output).First()["spec"]!.ToJsonString());
    }

    [Fact]
    public async Task As_a_post_renderer_it_suspends_the_cronjobs_and_leaves_all_else_as_it_is()
    {
        const string Before = "# Source: a.yaml\nkind:   ConfigMap # of a CronJob\ndata:\n  a: |\n    --- no\n  b: 010\n";
        const string After = "--- # last\nkind: Service\r\n";
        var other = CronJob("name: job", "name: other");

        var result = await PipeAsync(Before + CronJob() + other + After, "import", "--post-render", "job");

        Assert.StartsWith(Before, result.Output);
        Assert.EndsWith(other + After, result.Output);
        var documents = Read(result.Output).ToList();
        Assert.Equal(
            "ConfigMap CronJob WorkerPool TrainManifest CronJob Service", string.Join(' ', documents.Select(one => one["kind"])));
        Assert.Equal(
            Read(CronJob("SPEC", "suspend: true")).Single().ToJsonString(), documents[1].ToJsonString());
        Assert.Equal("job", (string?)documents[2]["spec"]!["job"]!["fromCronJob"]);
        Assert.Null(documents[3]["spec"]!["suspend"]);
    }

    [Fact]
    public async Task A_cronjob_that_is_a_hook_is_left_alone_with_a_warning()
    {
        var hook = CronJob("name: job", "name: job, annotations: {helm.sh/hook: post-install}");

        var result = await PipeAsync(hook, "import", "--post-render");

        Assert.Equal((0, hook), (result.ExitCode, result.Output));
        Assert.Contains("is a Helm hook", result.Error);
    }

    [Fact]
    public async Task A_chart_without_a_cronjob_passes_through() =>
        Assert.Equal(new(0, "kind: Service\n", ""), await PipeAsync("kind: Service\n", "import", "--post-render"));

    [Theory]
    [InlineData("@hourly", "61 * * * *", "spec.schedule.cron")]
    [InlineData("JOB", "parallelism: 2", "name the chart's other CronJobs")]
    [InlineData("name: job", "name: other", "the chart has no CronJob \"job\"")]
    [InlineData("SPEC", "[", "cannot be read")]
    public async Task A_chart_that_cannot_be_moved_whole_is_not_printed(string place, string text, string expected)
    {
        var result = await PipeAsync(CronJob(place, text), "import", "--post-render", "job");

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(expected, result.Error);
    }
}
