using Trax.Notifications;
using Trax.Records;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Notifications;

[Trait(Speed.Name, Speed.Slow)]
public abstract class DeliveryTests(Provider provider) : AppTests(provider)
{
    [Fact]
    public async Task A_message_keeps_its_id_while_its_receiver_is_down_and_a_silent_one_delays_no_other()
    {
        await using var inbox = await Inbox.StartAsync();
        var app = await With(inbox, "/silent", "/down/s3cret", "/up");
        await app.Queue("broken");
        await inbox.AwaitAsync("/up");
        Assert.Null(Assert.Single(await app.All<Notifier>(one => one.Name == "0")).LastError);
        await Eventually.True(() => inbox.At("/down/s3cret").Count >= 2, "a second try");
        await app.Ended(await app.Queue("broken"));
        Assert.Equal("The receiver answered 503.", Assert.Single(await app.All<Notifier>(one => one.Name == "1")).LastError);
        Assert.DoesNotContain(app.Log.Lines, line => line.Message.Contains("s3cret", StringComparison.Ordinal));
        if (this is OnPostgres)
        {
            await app.DisposeAsync();
            app = await With(inbox, "/silent", "/down/s3cret", "/up");
            await app.Rewrite<Notifier>(notifier => notifier.HeldUntil = null);
        }

        await inbox.MendAsync();

        await Eventually.Passes(() => Task.Run(() => Assert.Equal(2, DeadLettersIn(inbox, "/down/s3cret"))));
        Assert.Equal(2, inbox.At("/down/s3cret").DistinctBy(message => message.Id).Count());
    }

    [Fact]
    public async Task Only_the_chosen_events_of_the_chosen_jobs_are_told_and_a_recovery_follows_its_failure()
    {
        await using var inbox = await Inbox.StartAsync();
        Jobs.Fail("billing-a", attempts: 1);
        Jobs.Fail("other");
        var app = await Start(scheduler => scheduler.DefaultMaxRetries(0)
            .AddNotifier("billing", one => one.ToWebhook($"{inbox.Url}/billing").Selector = job => job.Contains("billing"))
            .AddNotifier("good news", one => one.ToWebhook($"{inbox.Url}/good").Events = [NotificationEvent.Recovered]));
        await app.Declare("other", Every.Hours(1));
        await app.Declare("billing-a", Every.Hours(1));
        await inbox.AwaitAsync("/billing");

        await app.Scheduler.RetryDeadLetterAsync((await app.Await<DeadLetter>(letter => letter.ManifestId == 2)).Id);

        await inbox.AwaitAsync("/billing", "Recovered");
        await inbox.AwaitAsync("/good");
        Assert.Equal(["billing-a has a dead letter", "billing-a has recovered"], TitlesAt(inbox, "/billing"));
        Assert.Equal(["billing-a has recovered"], TitlesAt(inbox, "/good"));
    }

    [Fact]
    public async Task A_stall_is_told_once_when_it_is_due_and_its_end_when_no_scheduler_sees_it()
    {
        var app = Build(new());
        var store = app.Get<IStore>().Notifications;
        await store.DeclareAsync("", "oncall", Source.Code, Enum.GetValues<NotificationEvent>(), default);

        foreach (var isDue in new[] { false, true, true, false })
        {
            await store.SyncAsync(Scopes.App, IncidentKind.Stranded, [new("", "Train", "No worker.", isDue)], default);
        }

        await store.SyncAsync(Scopes.AllNamespaces, IncidentKind.Stranded, [], default);
        Assert.Single(await app.All<Notification>());
        await store.SyncAsync(Scopes.App, IncidentKind.Stranded, [], default);
        Assert.Equal(
            [NotificationEvent.Stalled, NotificationEvent.Recovered], (await app.All<Notification>()).Select(one => one.Event));
    }

    internal Task<TestApp> With(Inbox inbox, params string[] paths)
    {
        Jobs.Fail("broken");
        return Start(scheduler =>
        {
            foreach (var (index, path) in paths.Index())
            {
                scheduler.DefaultMaxRetries(0).AddNotifier($"{index}", notifier => notifier.ToWebhook(inbox.Url + path));
            }
        });
    }

    private static int DeadLettersIn(Inbox inbox, string path) => inbox.At(path).Where(message => message.Status == 200)
        .DistinctBy(message => message.Id).Sum(message => (int)message.Body["data"]!["counts"]!["DeadLettered"]!);

    private static IEnumerable<string> TitlesAt(Inbox inbox, string path) =>
        inbox.At(path).Select(message => $"{message.Body["data"]!["title"]}");

    public sealed class OnPostgres() : DeliveryTests(Provider.Postgres)
    {
        [Fact]
        public async Task A_storm_of_20000_dead_letters_makes_a_few_messages_that_count_them_all()
        {
            await using var inbox = await Inbox.StartAsync();
            var app = await With(inbox, "/storm");

            for (var wave = 0; wave < 4; wave++)
            {
                await TestDatabase.QueryAsync(DatabaseUrl, $$"""
                    insert into trax.dead_letter (
                        scope, work_queue_id, metadata_id, train, input, origin, priority, attempts, reason)
                    select '', -n, -n, 'Train' || n % 300, '{}', 'caller', 0, 1, 'It broke.'
                    from generate_series({{wave}} * 5000 + 1, {{wave}} * 5000 + 5000) n
                    """);
                await inbox.AwaitAsync("/storm");
            }

            await Eventually.Passes(() => Task.Run(() => Assert.Equal(20_000, DeadLettersIn(inbox, "/storm"))));
            Assert.InRange(inbox.At("/storm").Count, 1, 4);
            Assert.Equal(200, (int)inbox.At("/storm")[0].Body["data"]!["omitted"]!);
            await Eventually.Passes(async () => Assert.Empty(await app.All<Notification>()));
        }
    }

    public sealed class InMemory() : DeliveryTests(Provider.InMemory)
    {
        [Fact]
        public void An_hour_of_failures_makes_few_messages_and_an_hour_of_outage_is_followed_by_a_try_within_a_minute()
        {
            var (due, messages) = (new DueMessage(1, default, 0, 0, TimeSpan.Zero), 0);
            for (var elapsed = TimeSpan.Zero; elapsed < TimeSpan.FromHours(1); messages++)
            {
                var sent = Pacing.Sent(due);
                (elapsed, due) = (elapsed + sent.Pause, due with { Streak = sent.Streak });
            }

            Assert.Equal(17, messages);
            Assert.Equal(TimeSpan.FromSeconds(5), Pacing.Sent(due with { QuietFor = TimeSpan.FromMinutes(6) }).Pause);
            Assert.Equal(TimeSpan.Zero, Pacing.Sent(due with { Failures = 3 }).Pause);
            Assert.Equal(TimeSpan.FromMinutes(1), Pacing.Failed(due with { Failures = 100_000 }, "", null).Pause);
        }
    }
}
