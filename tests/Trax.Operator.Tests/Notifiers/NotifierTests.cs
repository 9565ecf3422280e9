using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Notifiers;

public sealed class NotifierTests(SharedCluster cluster)
{
    private const string Hook = "webhook: {urlSecretRef: {name: hook, key: url}, signingSecretRef: {name: hook, key: key}}";

    [Fact]
    public async Task A_team_is_told_of_its_own_dead_letter_with_the_command_that_mends_it_and_then_of_the_recovery()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var shop = await cluster.NewTenantAsync();
        await SecretAsync(shop, $"{inbox.Url}/team");
        await shop.ApplyAsync(Notifier("team", $"selector: {{matchLabels: {{team: billing}}}}, {Hook}"));
        Assert.Contains("matches no TrainManifest", (await ReasonAsync(shop, "team", Reasons.Applied)).Status.Ready().Message);
        var script = JobPools.Shell("[ $TRAX_ATTEMPT -gt 1 ] || { echo no such table; exit 3; }");
        const string Spec = "{train: IContainerTrain, maxRetries: 0}";
        await shop.ApplyAsync(
            Pool(spec: $"{{type: Job, template: {{spec: {{containers: [{script}]}}}}}}"),
            Manifest("ours", Spec), Manifest("theirs", Spec));
        await shop.KubectlAsync("label", "trainmanifest/ours", "team=billing");
        foreach (var name in new[] { "theirs", "ours" })
        {
            await shop.TraxAsync("run", name, "--wait");
        }

        var message = await inbox.AwaitAsync("/team");

        var item = Assert.Single(message.Body["data"]!["events"]!.AsArray())!;
        Assert.Equal((true, shop.Name, "ours"), (message.IsSigned, $"{message.Body["data"]!["namespace"]}", $"{item["job"]}"));
        Assert.Equal("no such table", $"{item["log"]!.AsArray()[^1]}");
        Assert.StartsWith("http://localhost:8081/data/dead-letters/", $"{item["link"]}");
        var letter = await shop.OpenDeadLetterAsync("ours");
        Assert.Equal($"kubectl trax retry -n {shop.Name} {letter.Name()}", $"{item["command"]}");
        await shop.TraxAsync("retry", letter.Name());
        await inbox.AwaitAsync("/team", "ours has recovered");
        Assert.DoesNotContain(inbox.At("/team"), one => $"{one.Body}".Contains("theirs", StringComparison.Ordinal));
        await shop.AwaitAsync<NotifierResource>("team", notifier => notifier.Status.LastDeliveryTime is not null);
    }

    [Fact]
    public async Task The_status_says_what_is_in_the_way_never_with_the_url_and_what_happened_meanwhile_is_told_afterwards()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Notifier("team", Hook), Echo("typo", "schedule: {cron: nightly}"));
        await ReasonAsync(shop, "team", Reasons.SecretNotFound);

        await SecretAsync(shop, $"{inbox.Url.Replace("127.0.0.1", "localhost")}/down/s3cret");
        Assert.Contains("http.allowedHosts", (await shop.TraxAsync("notify", "team")).Error);
        await ReasonAsync(shop, "team", Reasons.DestinationNotAllowed);
        Assert.Empty(inbox.At("/down/s3cret"));

        await SecretAsync(shop, $"{inbox.Url}/down/s3cret");
        Assert.Contains("answered 503", (await shop.TraxAsync("notify", "team")).Error);
        await ReasonAsync(shop, "team", Reasons.DeliveryFailed);
        Assert.DoesNotMatch("s3cret|localhost", await shop.KubectlAsync("get", "notifiers,events", "-o", "json"));

        await inbox.MendAsync();
        await shop.PatchSpecAsync("notifier/team", """{"events": ["Stalled", "Recovered"]}""");
        Assert.Contains("spec.schedule.cron", $"{(await inbox.AwaitAsync("/down/s3cret", "typo is stalled")).Body}");
        Assert.Null((await ReasonAsync(shop, "team", Reasons.Applied)).Status.LastError);

        await shop.KubectlAsync("delete", "notifier/team");
        await Eventually.Passes(
            async () => Assert.Empty(await shop.QueryAsync("select from trax.notifier where scope = $1", shop.Name)));
    }

    [Fact]
    public async Task A_notifier_is_not_ready_from_a_test_that_fails_until_one_that_works()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var shop = await cluster.NewTenantAsync();
        await SecretAsync(shop, $"{inbox.Url}/down/team");
        await shop.ApplyAsync(Notifier("team", Hook));

        Assert.NotEqual(0, (await shop.TraxAsync("notify", "team")).ExitCode);
        await shop.KubectlAsync("label", "notifier/team", "looked=again");
        Assert.Contains("answered 503", (await ReasonAsync(shop, "team", Reasons.DeliveryFailed)).Status.Ready().Message);

        await inbox.MendAsync();
        Assert.Equal(0, (await shop.TraxAsync("notify", "team")).ExitCode);
        await ReasonAsync(shop, "team", Reasons.Applied);
    }

    [Fact]
    public async Task A_test_and_a_missed_deadline_go_by_mail_to_allowed_addresses_and_skipped_ticks_raise_an_event()
    {
        await using var inbox = await Inbox.StartAsync(SharedCluster.SmtpPort);
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(
            Notifier("mail", "email: {to: [team@example.com]}"), Notifier("far", "email: {to: [a@example.org]}"));
        await ReasonAsync(shop, "far", Reasons.DestinationNotAllowed);

        Assert.Equal(0, (await shop.TraxAsync("notify", "mail")).ExitCode);
        await inbox.AwaitAsync("team@example.com", "A test of the notifier mail");

        await shop.ApplyAsync(Pool(spec: "{replicas: 0}"), Echo("late", "schedule: {every: 1s}, deadline: 1s"));
        await inbox.AwaitAsync("team@example.com", $"kubectl trax why -n {shop.Name} late");
        Assert.Contains("no completed run within 1s", (await shop.EventAsync("late", Reasons.DeadlineMissed)).Message);
        Assert.Contains("has no worker", (await shop.EventAsync("late", Reasons.TicksSkipped)).Message);
    }

    private static string Notifier(string name, string spec) => Document(NotifierResource.KindName, name, $"{{{spec}}}");

    private static Task<NotifierResource> ReasonAsync(Tenant shop, string name, string reason) =>
        shop.AwaitAsync<NotifierResource>(name, notifier => notifier.Status.Says(reason, notifier.Generation));

    private static Task<string> SecretAsync(Tenant shop, string url) => shop.ApplyAsync(
        $"apiVersion: v1\nkind: Secret\nmetadata: {{name: hook}}\nstringData: {{url: '{url}', key: '{Inbox.SigningSecret}'}}\n");
}
