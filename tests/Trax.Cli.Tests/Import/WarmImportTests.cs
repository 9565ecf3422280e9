using static Trax.Cli.Tests.Cli;
using static Trax.Cli.Tests.Import.CronJobText;

namespace Trax.Cli.Tests.Import;

public sealed class WarmImportTests
{
    [Fact]
    public async Task A_cronjob_becomes_a_pool_and_a_manifest_that_keep_its_behaviour()
    {
        const string Backup = """
            apiVersion: batch/v1
            kind: CronJob
            metadata:
              name: backup
              namespace: shop
              labels: {team: data, app.kubernetes.io/managed-by: Helm}
              annotations: {meta.helm.sh/release-name: shop}
            spec:
              schedule: "0 3 * * *"
              timeZone: Europe/Berlin
              concurrencyPolicy: Forbid
              suspend: true
              startingDeadlineSeconds: 60
              jobTemplate:
                spec:
                  backoffLimit: 0
                  activeDeadlineSeconds: 5400
                  template:
                    metadata: {labels: {app: backup}, creationTimestamp: null}
                    spec:
                      restartPolicy: Never
                      serviceAccountName: backup
                      securityContext: {runAsUser: 999, runAsGroup: 999}
                      volumes: [{name: out, emptyDir: {}}]
                      containers:
                        - name: dump
                          image: postgres:17
                          command: [pg_dump]
                          args: ["--file=/out/$(NAME)", "no", "010"]
                          env:
                            - {name: NAME, value: "on"}
                            - {name: CPU, valueFrom: {resourceFieldRef: {containerName: dump, resource: requests.cpu}}}
                          envFrom: [{secretRef: {name: shop-db}}]
                          volumeMounts: [{name: out, mountPath: /out}]
                          resources: {requests: {cpu: 0.5}}
            """;
        const string Expected = """
            apiVersion: trax.dev/v1alpha1
            kind: WorkerPool
            metadata: {name: backup, namespace: shop, labels: {team: data}}
            spec:
              image: postgres:17
              allowCommands: true
              injectWorker: true
              concurrency: 1
              autoscaling: {minReplicas: 0, maxReplicas: 1, backlogPerReplica: 1}
              drainTimeout: 90m
              template:
                metadata: {labels: {app: backup}}
                spec:
                  serviceAccountName: backup
                  securityContext: {runAsUser: 999, runAsGroup: 999}
                  volumes: [{name: out, emptyDir: {}}]
                  enableServiceLinks: true
                  containers:
                    - name: worker
                      envFrom: [{secretRef: {name: shop-db}}]
                      volumeMounts: [{name: out, mountPath: /out}]
                      resources: {requests: {cpu: 0.5}}
                      env:
                        - {name: NAME, value: "on"}
                        - {name: CPU, valueFrom: {resourceFieldRef: {containerName: worker, resource: requests.cpu}}}
            ---
            apiVersion: trax.dev/v1alpha1
            kind: TrainManifest
            metadata: {name: backup, namespace: shop, labels: {team: data}}
            spec:
              train: ICommandTrain
              workerPool: backup
              input: {command: [pg_dump, "--file=/out/$(NAME)", "no", "010"], expandVariables: true}
              schedule: {cron: "0 3 * * *", timeZone: Europe/Berlin, misfirePolicy: DoNothing}
              concurrencyPolicy: Forbid
              timeout: 90m
              maxRetries: 0
              retryDelay: 10s
              onDeadLetter: Continue
              suspend: true
            """;

        var result = await PipeAsync(Backup, "import", "--warm", "-f", "-");

        Assert.Equal(0, result.ExitCode);
        Assert.Contains("spec.suspend: ", Assert.Single(result.Error.Split('\n'), line => line.Contains("Warning")));
        Assert.Equal(Read(Expected).Select(json => json.ToJsonString()), Read(result.Output).Select(json => json.ToJsonString()));
        Assert.Equal(0, (await PipeAsync(result.Output, "validate", "-f", "-")).ExitCode);
    }

    [Fact]
    public async Task What_a_cronjob_leaves_out_gets_its_defaults_and_not_those_of_trax()
    {
        var items = JsonNode.Parse((await PipeAsync(CronJob(), "import", "--warm", "-f", "-", "-o", "json")).Output)!["items"]!;

        var (pool, manifest) = (items[0]!["spec"]!, items[1]!["spec"]!);
        Assert.Equal(
            "Allow none 6 Continue",
            $"{manifest["concurrencyPolicy"]} {manifest["timeout"]} {manifest["maxRetries"]} {manifest["onDeadLetter"]}");
        Assert.Equal(
            "10 true", $"{pool["autoscaling"]!["maxReplicas"]} {pool["template"]!["spec"]!["automountServiceAccountToken"]}");
    }

    [Theory]
    [InlineData("SPEC", "startingDeadlineSeconds: 200", "spec.startingDeadlineSeconds: became misfirePolicy: DoNothing")]
    [InlineData("SPEC", "startingDeadlineSeconds: 7200", "spec.startingDeadlineSeconds: is not carried over")]
    [InlineData("SPEC", "failedJobsHistoryLimit: 9", "spec.failedJobsHistoryLimit: is not carried over")]
    [InlineData("SPEC", "inventedLater: 1", "spec.inventedLater: is not carried over")]
    [InlineData("JOB", "parallelism: 4", "spec.jobTemplate.spec.parallelism: is not carried over")]
    [InlineData("JOB", "podFailurePolicy: {rules: []}", "podFailurePolicy: is not carried over")]
    [InlineData("JOB", "activeDeadlineSeconds: 60", "activeDeadlineSeconds: became timeout")]
    [InlineData("JOB", "activeDeadlineSeconds: 99999999999", "A timeout is at most 30d")]
    [InlineData("POD", "initContainers: [{name: a, image: a}]", "initContainers: now run once for each pod")]
    [InlineData("POD", "terminationGracePeriodSeconds: 7200", "terminationGracePeriodSeconds: became 1800")]
    [InlineData("CONTAINER", "livenessProbe: {exec: {command: [a]}}", "containers[0].livenessProbe: is not carried over")]
    [InlineData("CONTAINER", "}, {name: proxy, image: proxy", "containers[1]: is not carried over")]
    [InlineData("CONTAINER", "env: [{name: ASPNETCORE_URLS, value: x}]", "containers[0].env[0]: is not carried over")]
    [InlineData("CONTAINER", "env: [{name: ID, valueFrom: {fieldRef: {fieldPath: metadata.name}}}]", "no longer differs")]
    [InlineData("CONTAINER", "resources: {limits: {memory: 64Mi}}", "is now shared with the worker")]
    [InlineData("debian", "alpine:3", "containers[0].image: seems to have no glibc")]
    [InlineData("command:", "args:", "so args are taken for the whole command")]
    [InlineData("command: [date],", "", "Put it in spec.input.command, and remove suspend")]
    [InlineData("@hourly", "@every 90m", "spec.schedule: now runs as soon as it is applied")]
    [InlineData("name: job", "name: default", "metadata.name: makes this the pool for every manifest", "default")]
    [InlineData("POD", "initContainers: [{name: a, image: a, ports: [{containerPort: 8080}]}]", "One has port 8080")]
    [InlineData("runAsGroup: 1000,", "", "runs in group 1654")]
    [InlineData("runAsUser: 1000", "", "runs as user 1654")]
    [InlineData("runAsUser: 1000", "runAsUser: 0", "now without capabilities")]
    public async Task What_cannot_be_carried_over_is_named_once_and_written_as_a_comment(
        string place, string text, string expected, string name = "job")
    {
        var result = await PipeAsync(CronJob(place, text), "import", "--warm", "-f", "-");

        Assert.Equal(0, result.ExitCode);
        Assert.Contains(
            expected,
            Assert.Single(
                result.Error.Lines(), line => line.StartsWith($"Warning: CronJob {name}: ", StringComparison.Ordinal)));
        Assert.Contains(expected, Assert.Single(result.Output.Lines(), line => line.StartsWith('#')));
    }

    [Theory]
    [InlineData("@hourly", "61 * * * *", "its TrainManifest would be invalid. spec.schedule.cron")]
    [InlineData("JOB", "backoffLimit: many", "spec.jobTemplate.spec.backoffLimit: has a value of the wrong form")]
    [InlineData("image: debian,", "", "has no container with an image")]
    [InlineData("POD", "nodeSelecter: {a: b}", "its WorkerPool would be invalid. spec.template.spec.nodeSelecter")]
    public async Task A_cronjob_that_cannot_be_converted_fails_the_command_and_the_others_are_printed(
        string place, string text, string expected)
    {
        var result = await PipeAsync(CronJob(place, text) + CronJob("name: job", "name: other"), "import", "--warm", "-f", "-");

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith("error: CronJob job was left out: ", result.Error);
        Assert.Contains(expected, result.Error);
        Assert.Equal(["other", "other"], Read(result.Output).Select(json => (string?)json["metadata"]!["name"]));
    }

    [Fact]
    public async Task Files_without_a_cronjob_are_an_error() =>
        Assert.Equal(
            new(1, "", "error: there is no CronJob in the files.\n"),
            await PipeAsync(Manifest(""), "import", "--warm", "-f", "-"));

    [Fact]
    public async Task A_cronjob_without_a_namespace_gets_the_one_that_is_asked_for()
    {
        var result = await PipeAsync(CronJob(), "import", "--warm", "-f", "-", "-n", "shop");

        Assert.Equal(["shop", "shop"], Read(result.Output).Select(resource => (string?)resource["metadata"]!["namespace"]));
    }

    [Fact]
    public async Task An_init_container_that_runs_as_root_still_may()
    {
        var cronJob = CronJob("POD", "initContainers: [{name: chown, image: debian, securityContext: {runAsUser: 0}}]");

        var pool = Read((await PipeAsync(cronJob, "import", "--warm", "-f", "-")).Output).First();

        Assert.False((bool?)pool["spec"]!["template"]!["spec"]!["initContainers"]![0]!["securityContext"]!["runAsNonRoot"]);
    }

    [Theory]
    [InlineData("debian", "alpine:3", true)]
    [InlineData("command: [date],", "", true)]
    [InlineData("command: [date],", "args: [--verbose],", true)]
    [InlineData("CONTAINER", "resources: {limits: {memory: 64Mi}}", true)]
    [InlineData("CONTAINER", "resources: {limits: {memory: 1Gi}}", false)]
    [InlineData("command:", "args:", false)]
    public async Task A_job_that_cannot_work_beside_the_worker_is_suspended(string place, string text, bool isSuspended)
    {
        var manifest = Read((await PipeAsync(CronJob(place, text), "import", "--warm", "-f", "-")).Output).Last();

        Assert.Equal(isSuspended, (bool?)manifest["spec"]!["suspend"] == true);
    }
}
