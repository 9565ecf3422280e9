using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class MistakeTests(SharedCluster cluster)
{
    [Theory]
    [InlineData("cron", "{train: IEchoTrain, schedule: {cron: '*/90 * * * *'}}", Reasons.InvalidSchedule, "every: 90m")]
    [InlineData("train", "{train: IEcoTrain}", Reasons.UnknownTrain, "Did you mean IEchoTrain")]
    [InlineData("field", "{train: IEchoTrain, input: {mesage: hi}}", Reasons.InvalidInput, "spec.input.mesage")]
    [InlineData("nul", """{train: IEchoTrain, input: {message: "a\0b"}}""", Reasons.InvalidInput, "U+0000")]
    public async Task A_mistake_stalls_its_manifest_and_says_what_to_change(string name, string spec, string reason, string hint)
    {
        var shop = await cluster.WithPoolAsync();

        await shop.ApplyAsync(Manifest($"bad-{name}", spec), Echo($"beside-{name}"));

        var status = (await shop.ManifestAsync($"bad-{name}", reason)).Status;
        Assert.Equal([Condition.Stalled], status.Truths());
        Assert.Contains(hint, status.Ready().Message);
        Assert.Equal("Warning", (await shop.EventAsync($"bad-{name}", reason)).Type);
        await shop.CompletedAsync($"beside-{name}");
    }

    [Fact]
    public async Task Input_is_checked_as_leniently_as_the_worker_reads_it()
    {
        var shop = await cluster.WithPoolAsync();

        await shop.ApplyAsync(Manifest("lenient", "{train: ISleepTrain, input: {SECONDS: '0'}, schedule: {every: 1d}}"));

        await shop.ManifestAsync("lenient", Reasons.Scheduled);
        await shop.CompletedAsync("lenient");
    }

    [Fact]
    public async Task An_invalid_edit_leaves_the_last_valid_spec_running()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("spoilt", "schedule: {every: 1s}", message: "valid"));
        await shop.ManifestAsync("spoilt", Reasons.Scheduled);

        await shop.ApplyAsync(Echo("spoilt", "schedule: {cron: '0 0 31 2 *'}", message: "invalid"));

        var status = (await shop.ManifestAsync("spoilt", Reasons.InvalidSchedule)).Status;
        Assert.Contains("last valid spec", status.Ready().Message);
        Assert.Equal("every 1s", status.Schedule);
        var later = await shop.CompletedAsync("spoilt", (await shop.AttemptsAsync("spoilt")).Count + 2);
        Assert.DoesNotContain(later, attempt => attempt.Output?.Contains("invalid") == true);
        await shop.KubectlAsync("delete", "trainmanifest/spoilt");
    }

    [Fact]
    public async Task Correcting_a_misspelt_train_lets_its_waiting_run_start()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("misspelt").Replace("IEchoTrain", "IEchoTrian"));
        await shop.ManifestAsync("misspelt", Reasons.UnknownTrain);

        await shop.ApplyAsync(Echo("misspelt"));

        await shop.ManifestAsync("misspelt", Reasons.Scheduled);
        Assert.Single(await shop.CompletedAsync("misspelt"));
    }

    [Fact]
    public async Task A_resource_that_cannot_be_read_says_so_and_stops_no_other()
    {
        await using var shop = await cluster.NewTenantAsync();

        await shop.ApplyAsync(Pool("deep", $"{{template: {Nested(1000)}}}"), Deep(1000), Deep(65), Deep(64));

        Assert.Contains("depth", (await shop.PoolAsync("deep", Reasons.InvalidSpec)).Status.Ready().Message);
        Assert.Contains("64 levels", (await shop.ManifestAsync("deep-1000", Reasons.InvalidInput)).Status.Ready().Message);
        Assert.Contains("64 levels", (await shop.ManifestAsync("deep-65", Reasons.InvalidInput)).Status.Ready().Message);
        await shop.ManifestAsync("deep-64", Reasons.WorkerPoolNotFound);
        await (await cluster.GetAsync()).Tool("kubectl", "trax", "runs", "-n", shop.Name).RunAsync();

        static string Nested(int depth) => $"{string.Concat(Enumerable.Repeat("{a: ", depth))}1{new string('}', depth)}";
        static string Deep(int depth) => Manifest($"deep-{depth}", $"{{train: IEchoTrain, input: {Nested(depth)}}}");
    }

    [Fact]
    public async Task The_longest_names_work()
    {
        await using var shop = await cluster.NewTenantAsync();
        var name = $"{new string('a', 61)}.{new string('b', 191)}";

        await shop.ApplyAsync(Pool(name), Failing(name, $"schedule: {{every: 1d}}, workerPool: {name}"));

        Assert.Equal(name, (await shop.OpenDeadLetterAsync(Marks.LabelValue(name))).Status.Manifest);
        await shop.PoolAsync(name, Reasons.Available);
        await shop.EventAsync(name, Reasons.DeadLettered);
    }
}
