using Trax.Cli.Validation;
using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Validation;

public sealed class ValidateTests
{
    [Fact]
    public async Task The_samples_are_valid()
    {
        var result = await RunAsync("validate", "-f", Repository.PathOf("samples/manifests"));

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
    }

    [Fact]
    public async Task Every_error_of_the_schema_and_of_the_operator_is_reported_with_its_line_and_field()
    {
        const string Yaml = """
            apiVersion: trax.dev/v1alpha1
            kind: TrainManifest
            metadata:
              name: report
              annotations: {trax.dev/run-requested: 1}
            spec:
              train: IReportTrain
              maxRetrys: 2
              concurrencyPolicy: forbid
              timeout: 20
              retryDelay: soon
              schedule:
                cron: "61 * * * *"
                timeZone: Europe/Berln
                exclude:
                  daysOfWeek:
                    - 6
                    - Caturday
            """;

        var result = await PipeAsync(Yaml, "validate", "-f", "-", "-o", "json");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal(
            [
                "5 metadata.annotations.trax.dev/run-requested",
                "8 spec.maxRetrys",
                "9 spec.concurrencyPolicy",
                "10 spec.timeout",
                "11 spec.retryDelay",
                "13 spec.schedule.cron",
                "14 spec.schedule.timeZone",
                "17 spec.schedule.exclude.daysOfWeek[0]",
                "18 spec.schedule.exclude.daysOfWeek[1]",
            ],
            JsonNode.Parse(result.Output)!["errors"]!.AsArray().Select(error => $"{error!["line"]} {error["field"]}"));
    }

    [Theory]
    [InlineData("schedule: {corn: '@daily'}", "spec.schedule.corn: is not a known field. Did you mean cron?")]
    [InlineData("onDeadLetter: Ignore", "spec.onDeadLetter: \"Ignore\" is not allowed. Use one of: Pause, Continue.")]
    [InlineData("group: no", "spec.group: must be text, but false is a boolean. Put it in quotes.")]
    [InlineData("suspend: 'true'", "spec.suspend: must be a boolean, but \"true\" is text.")]
    [InlineData("priority: 32", "spec.priority: 32 is out of range. Use 0 to 31.")]
    [InlineData("priority: 1.5", "spec.priority: must be a whole number, but 1.5 is a fraction.")]
    [InlineData("maxRetries: 99999999999999999999999", "spec.maxRetries: 1E+23 is out of range.")]
    [InlineData("input: [1]", "spec.input: must be a map, but is a list.")]
    [InlineData("workerPool: ''", "spec.workerPool: is empty.")]
    [InlineData("schedule: {after: [null]}", "spec.schedule.after[0]: must be text, but is empty.")]
    [InlineData("schedule: {every: 1h, exclude: {windows: [{from: 22:00}]}}", "spec.schedule.exclude.windows[0].to: is missing.")]
    [InlineData("priority: 1, priority: 2", "spec.priority: is written twice.")]
    [InlineData("schedule: {after: [report]}", "spec.schedule.after: these wait for each other: report -> report.")]
    public async Task One_mistake_gives_one_error(string spec, string expected) =>
        Assert.StartsWith($"<stdin>:5: TrainManifest/report: {expected}", Assert.Single(await ErrorsAsync(Manifest(spec))));

    [Theory]
    [InlineData("kind: TrainManifest", "kind: TrainManifests", "Did you mean TrainManifest?")]
    [InlineData("v1alpha1", "v1", "Use trax.dev/v1alpha1.")]
    [InlineData("trax.dev/", "trax.io/", "Use trax.dev/v1alpha1.")]
    [InlineData("train: IReportTrain,", "", "spec.train: is missing.")]
    [InlineData("{name: report}", "{}", "metadata.name: is missing.")]
    [InlineData("name: report", "name: report, namespace: a.b", "is not a valid namespace")]
    [InlineData("name: report", "name: report, labels: {team: a b}", "metadata.labels.team: is not valid.")]
    public async Task A_slip_in_what_names_the_resource_is_not_skipped(string right, string wrong, string expected) =>
        Assert.Contains(expected, Assert.Single(await ErrorsAsync(Manifest("").Replace(right, wrong))));

    [Fact]
    public async Task Every_fault_in_a_pod_template_is_reported()
    {
        var pool = Resource(
            "WorkerPool", "p", "{drainTimeout: x, template: {spec: {nodeSelecter: {}, containers: [{name: worker, envv: []}]}}}");

        var fields = (await ErrorsAsync(pool)).Select(error => error.Split(": ")[2]);

        Assert.Equal(["spec.template.spec.nodeSelecter", "spec.template.spec.containers[0].envv", "spec.drainTimeout"], fields);
    }

    [Fact]
    public async Task A_name_may_be_used_once_for_each_kind_and_namespace()
    {
        var others = Manifest("", "report, namespace: other") + Resource("ManifestGroup", "report", "{}");

        var errors = await ErrorsAsync(Manifest("") + others + Manifest(""));

        Assert.StartsWith(
            "<stdin>:19: TrainManifest/report: metadata.name: is also declared at <stdin>:4", Assert.Single(errors));
    }

    [Fact]
    public async Task Nulls_a_status_and_references_to_what_may_be_in_the_cluster_are_no_errors() =>
        Assert.Empty(
            await ErrorsAsync(Manifest("input: null, priority: 3.0, group: g, schedule: {after: [other]}") + "status: {new: 1}"));

    [Fact]
    public void The_crds_use_no_keyword_that_the_plugin_would_overlook()
    {
        string[] understood =
        [
            "type",
            "description",
            "default",
            "format",
            "properties",
            "additionalProperties",
            "required",
            "items",
            "enum",
            "pattern",
            "minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems", "x-kubernetes-preserve-unknown-fields",
        ];

        Assert.Equal(8, Schemas.ByKind.Count);
        Assert.Empty(Schemas.ByKind.Values.SelectMany(schema => Keywords(schema["properties"]!["spec"])).Except(understood));

        static IEnumerable<string> Keywords(JsonNode? schema) => schema is null ? [] :
        [
            .. schema.AsObject().Select(keyword => keyword.Key),
            .. Keywords(schema["items"]),
            .. (schema["properties"]?.AsObject() ?? []).SelectMany(property => Keywords(property.Value)),
        ];
    }

    private static async Task<string[]> ErrorsAsync(string yaml) => (await PipeAsync(yaml, "validate", "-f", "-")).Error.Lines();

    [Theory]
    [InlineData("0 6 * * ? *", 1, "spec.schedule.cron: \"0 6 * * ? *\" is in the dialect of Amazon EventBridge")]
    [InlineData("0 30 7 ? * 2-6", 0, "Quartz counts Sunday as 1")]
    public async Task Another_dialects_cron_is_an_error_and_one_that_may_be_is_a_warning(string cron, int code, string message)
    {
        var result = await PipeAsync(Manifest($"schedule: {{cron: '{cron}'}}"), "validate", "-f", "-");

        Assert.Equal(code, result.ExitCode);
        Assert.Contains(message, Assert.Single(result.Error.Lines()));
    }
}
