using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class CronJobTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_cronjob_imported_into_a_warm_pool_runs_its_command_in_its_own_image()
    {
        var local = await cluster.GetAsync();
        await using var shop = await cluster.NewTenantAsync();
        var version = await local.CronJobVersionAsync();
        await shop.KubectlAsync("create", "configmap", "greeting", "--from-literal=text=hello");
        await shop.ApplyAsync($$$"""
            apiVersion: batch/{{{version}}}
            kind: CronJob
            metadata: {name: greet}
            spec:
              schedule: "0 0 1 1 *"
              suspend: true
              jobTemplate:
                spec:
                  template:
                    spec:
                      restartPolicy: OnFailure
                      securityContext: {runAsUser: 1000, runAsGroup: 1000}
                      volumes: [{name: greeting, configMap: {name: greeting}}]
                      containers:
                        - name: main
                          image: busybox
                          command: [sh, -c, 'echo "$(cat $FILE) $(WHO)"; env']
                          env:
                            - {name: FILE, value: /greeting/text}
                            - {name: WHO, value: world}
                            # Either would spoil this run, if the worker heeded it.
                            - {name: PGOPTIONS, value: -c default_transaction_read_only=on}
                            - {name: Logging__LogLevel__Default, value: None}
                          volumeMounts: [{name: greeting, mountPath: /greeting}]
            """);

        var imported = await local.Tool("kubectl", "trax", "import", "--warm", "cronjob/greet", "-n", shop.Name).RunAsync();
        await shop.ApplyAsync(imported);
        await shop.AnnotateAsync("greet", Marks.RunRequested, "1");

        await shop.CompletedAsync("greet");
        var log = await shop.QueryAsync(
            "select message from trax.log join trax.metadata run on run.id = metadata_id where scope = $1 order by log.id",
            shop.Name);
        Assert.Equal("hello world", log[0][0]);
        Assert.Contains(["TRAX_ATTEMPT=1"], log);
        Assert.Contains(["PGOPTIONS=-c default_transaction_read_only=on"], log);
        Assert.DoesNotContain(log, line => ((string)line[0]).Contains("postgres://"));

        // Of all that the API server has filled in, nothing is worth a warning. The stand-in for an image is, and so is suspend.
        Assert.Collection(
            imported.Split('\n').Where(line => line.StartsWith('#')),
            warning => Assert.Contains("image: seems to have no glibc", warning),
            warning => Assert.Contains("spec.suspend: is true", warning));
    }

    [Fact]
    public async Task Commands_run_only_once_the_pool_allows_them_and_a_timeout_ends_them()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(
            Pool(spec: "{}"),
            Manifest(
                "slow",
                "{train: ICommandTrain, input: {command: [sleep, '300']}, timeout: 1s, maxRetries: 0, schedule: {every: 1d}}"));

        Assert.Contains("spec.allowCommands", (await shop.ManifestAsync("slow", Reasons.UnknownTrain)).Status.Ready().Message);
        await shop.WaitingAsync("slow", WaitReason.UnknownTrain);

        await shop.PatchSpecAsync("workerpool/default", """{"allowCommands": true}""");
        Assert.Equal("Timeout", (await shop.OpenDeadLetterAsync("slow")).Status.Failure!.Exception);
    }
}
