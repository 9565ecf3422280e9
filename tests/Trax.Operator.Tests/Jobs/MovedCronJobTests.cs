using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using k8s.Models;
using static Trax.Operator.Tests.Support.JobPools;

namespace Trax.Operator.Tests.Jobs;

public sealed class MovedCronJobTests(SharedCluster cluster)
{
    /// <summary>
    /// The shapes of CronJob that do not fit beside a worker. Each pod fails, so that it stays to be looked at.
    /// </summary>
    private static readonly Dictionary<string, string> Shapes = new()
    {
        ["alpine"] = "containers: [{name: main, image: 'alpine:3', command: [sh, -c, 'echo ran; exit 9']}]",
        ["entrypoint"] =
            "containers: [{name: main, image: busybox, args: [-c, 'echo $(WHAT); exit 9'], env: [{name: WHAT, value: ran}]}]",
        ["small"] = $"containers: [{Shell("echo ran; exit 9", more: "resources: {limits: {memory: 8Mi, cpu: 10m}}")}]",
        ["own-user"] = $"securityContext: {{runAsUser: 0}}, containers: [{Shell("echo ran; exit 9")}]",
        ["host"] = $"hostNetwork: true, containers: [{Shell("echo ran; exit 9", more: "ports: [{containerPort: 8080}]")}]",
        ["dump-upload"] = "volumes: [{name: out, emptyDir: {}}], "
            + $"initContainers: [{Shell("echo ran >>/out/dump", "dump", "volumeMounts: [{name: out, mountPath: /out}]")}], "
            + $"containers: [{Shell("cat /out/dump; exit 9", more: "volumeMounts: [{name: out, mountPath: /out}]")}]",
    };

    [Theory]
    [InlineData]
    [InlineData("--by-reference")]
    public async Task The_pod_that_runs_is_the_cronjobs_own(params string[] options)
    {
        var local = await cluster.GetAsync();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var version = await local.CronJobVersionAsync();
        await shop.ApplyAsync([.. Shapes.Select(shape => CronJob(version, shape.Key, shape.Value))]);

        var imported = await local.Tool("kubectl", ["trax", "import", "-n", shop.Name, .. options]).RunAsync();
        await shop.ApplyAsync(imported);
        await shop.KubectlAsync("annotate", "trainmanifests", "--all", $"{Marks.RunRequested}=1");

        foreach (var name in Shapes.Keys)
        {
            await shop.KubectlAsync("create", "job", $"{name}-original", $"--from=cronjob/{name}");
            Assert.EndsWith("exited with code 9: ran", (await shop.OpenDeadLetterAsync(name)).Status.Failure!.Message);
            var moved = (await shop.Namespace.PodsAsync($"{Marks.Manifest}={name}")).Single().Json;
            var original = await Eventually.Found(
                async () => (await shop.Namespace.PodsAsync($"job-name={name}-original")).SingleOrDefault()?.Json,
                "the CronJob's own pod");
            Assert.Equal(Comparable(original), Comparable(moved));
        }

        // Kubernetes takes a Job for a CronJob's by its controller's name alone, and would delete it by the history limit.
        Assert.All(await shop.ListAsync<V1Job>(Marks.Attempt), job => Assert.Null(job.GetController()));
    }

    [Fact]
    public async Task A_pool_follows_its_cronjob_and_starts_nothing_while_that_is_missing_or_active()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var version = await (await cluster.GetAsync()).CronJobVersionAsync();
        await shop.ApplyAsync(Yaml.Pool("backup", "{type: Job, job: {fromCronJob: backup}}"), Container("backup", "backup"));
        await shop.PoolAsync("backup", Reasons.CronJobNotFound);

        await shop.ApplyAsync(CronJob(version, "backup", $"containers: [{Shell("echo one")}]", suspend: false));
        Assert.True((await shop.PoolAsync("backup", Reasons.CronJobNotSuspended)).Status.IsTrue(Condition.Stalled));
        await shop.WaitingAsync("backup", WaitReason.NoWorkers);
        Assert.Empty(await shop.AttemptsAsync("backup"));

        await shop.PatchSpecAsync("cronjob/backup", """{"suspend": true}""");
        await shop.CompletedAsync("backup");
        await shop.ApplyAsync(CronJob(version, "backup", $"containers: [{Shell("echo two")}]"));
        await shop.AnnotateAsync("backup", Marks.RunRequested, "1");
        await shop.CompletedAsync("backup", 2);
        Assert.Equal(["one", "two"], await shop.LogAsync("backup"));
    }

    [Fact]
    public async Task A_tick_that_the_cronjob_ran_before_it_was_suspended_does_not_run_again()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var version = await (await cluster.GetAsync()).CronJobVersionAsync();
        await shop.ApplyAsync(
            CronJob(version, "backup", $"containers: [{Shell("echo ran")}]", suspend: false),
            Yaml.Pool("backup", "{type: Job, job: {fromCronJob: backup}}"),
            Container("backup", "backup"));
        await shop.WaitingAsync("backup", WaitReason.NoWorkers);
        await shop.PoolAsync("backup", Reasons.CronJobNotSuspended);

        // As its controller would, which fires only on whole minutes.
        var status = new { status = new { lastScheduleTime = $"{DateTime.UtcNow.AddSeconds(1):s}Z" } };
        using var patched = await shop.Api.SendAsync(
            HttpMethod.Patch,
            $"apis/batch/{version}/namespaces/{shop.Name}/cronjobs/backup/status",
            new V1Patch(status, V1Patch.PatchType.MergePatch),
            default);
        await shop.PatchSpecAsync("cronjob/backup", """{"suspend": true}""");

        await shop.AttemptsAsync("backup", attempts => attempts is [{ State: "cancelled" }]);
        await shop.AnnotateAsync("backup", Marks.RunRequested, "1");
        await shop.CompletedAsync("backup");
        Assert.Equal(["The CronJob ran this tick before it was suspended.", "ran"], await shop.LogAsync("backup"));
    }

    [Theory]
    [InlineData("helm3", "--post-renderer=kubectl-trax --post-renderer-args=import --post-renderer-args=--post-render")]
    [InlineData("helm4", "--post-renderer=trax")]
    public async Task Helm_installs_someone_elses_chart_through_the_post_renderer(string helm, string options)
    {
        var local = await cluster.GetAsync();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var folder = Directory.CreateDirectory(Path.Combine(local.Folder, shop.Name, "chart", "templates")).Parent!;
        await File.WriteAllTextAsync($"{folder}/Chart.yaml", "{apiVersion: v2, name: theirs, version: 1.0.0}");
        await File.WriteAllTextAsync(
            $"{folder}/templates/all.yaml",
            "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: words}\ndata: {WORD: moved}\n" + CronJob(
                await local.CronJobVersionAsync(),
                "theirs",
                $"containers: [{Shell("echo $WORD", more: "envFrom: [{configMapRef: {name: words} }]")}]",
                suspend: false));
        var command = local.Tool(helm, ["install", "theirs", folder.FullName, "-n", shop.Name, "--wait", .. options.Split(' ')]);
        command = command with
        {
            Environment = new Dictionary<string, string?>(command.Environment) { ["HELM_DATA_HOME"] = $"{folder.Parent}/helm" },
        };
        if (helm == "helm4")
        {
            await (local.Tool(helm, "plugin", "install", Repository.PathOf("config/helm-plugin")) with
            {
                Environment = command.Environment,
            }).RunAsync();
        }

        await command.RunAsync();
        await shop.AnnotateAsync("theirs", Marks.RunRequested, "1");

        await shop.CompletedAsync("theirs");
        Assert.Equal(["moved"], await shop.LogAsync("theirs"));
    }

    private static string CronJob(string version, string name, string pod, bool suspend = true) => $$"""
        ---
        apiVersion: batch/{{version}}
        kind: CronJob
        metadata: {name: {{name}} }
        spec:
          schedule: "0 0 29 2 *"
          suspend: {{(suspend ? "true" : "false")}}
          jobTemplate:
            spec:
              backoffLimit: 0
              template:
                metadata:
                  labels: {app: {{name}}, app.kubernetes.io/managed-by: Helm}
                  annotations: {note: kept}
                spec: {restartPolicy: Never, {{pod}} }

        """;

    /// <summary>Without Trax's variables and labels, and what Kubernetes makes anew for each pod.</summary>
    private static string Comparable(JsonNode pod)
    {
        var (spec, labels) = (pod["spec"]!.AsObject(), pod["metadata"]!["labels"]!.AsObject());
        spec.Remove("nodeName");
        foreach (var container in spec["containers"]!.AsArray().Concat(spec["initContainers"]?.AsArray() ?? []))
        {
            var env = (container!["env"]?.AsArray() ?? []).Where(
                one => !$"{one!["name"]}".StartsWith("TRAX_", StringComparison.Ordinal));
            container.AsObject().Remove("env");
            container["env"] = new JsonArray([.. env.Select(one => one!.DeepClone())]);
        }

        var own = labels.Where(
            label => !label.Key.Contains("trax.dev/") && !label.Key.Contains("job-name") && !label.Key.Contains("uid"));
        return Regex.Replace(
            $"{string.Join(',', own)} {pod["metadata"]!["annotations"]} {spec}", @"kube-api-access-\w+", "token");
    }
}
