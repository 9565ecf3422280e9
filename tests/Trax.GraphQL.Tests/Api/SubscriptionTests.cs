using Trax.Events;

namespace Trax.GraphQL.Tests.Api;

public sealed class SubscriptionTests
{
    private static readonly string[] EchoRuns = ["IN_PROGRESS IEchoTrain", "COMPLETED IEchoTrain"];

    [Fact]
    public async Task A_failure_arrives_with_its_type_and_junction()
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync();

        await Assert.ThrowsAsync<TrainException>(() => api.RunAsync<IEchoTrain>("fail"));

        Assert.Equal(["IN_PROGRESS IEchoTrain"], await socket.EventsAsync(1));
        Assert.Equal(
            """{"exception":"FormatException","junction":"Handle","message":"Told to fail."}""",
            (await socket.EventAsync())["failure"]!.ToJsonString());
    }

    [Fact]
    public async Task A_subscription_to_a_train_hears_only_of_that_train()
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync("""(train: "IEchoTrain")""");

        await api.RunAsync<NarrowTrain>("other");
        await api.RunAsync<IEchoTrain>("hello");

        Assert.Equal(EchoRuns, await socket.EventsAsync(2));
    }

    [Fact]
    public async Task A_subscription_to_a_run_catches_up_on_it_and_hears_of_no_other()
    {
        await using var api = await TestApi.StartAsync();
        var run = await api.DataAsync("""mutation { queueOneAtATime(input: {text: "wait"}) { externalId } }""");
        await Eventually.True(() => api.Yard.Entered.Contains("wait"), "the run to start");
        using var socket = await api.ConnectAsync();

        await socket.SubscribeAsync($"""(externalId: "{run["externalId"]}")""");
        await api.RunAsync<IEchoTrain>("other");
        api.Yard.Gate.SetResult();

        Assert.Equal(["IN_PROGRESS NarrowTrain", "COMPLETED NarrowTrain"], await socket.EventsAsync(2));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("visitor")]
    public async Task A_caller_without_rights_gets_no_event(string? roles)
    {
        await using var api = await TestApi.StartAsync();
        using TestSocket stranger = await api.ConnectAsync(roles), clerk = await api.ConnectAsync("clerk");
        await Task.WhenAll(stranger.SubscribeAsync(), clerk.SubscribeAsync());

        await api.RunAsync<HiddenTrain>("not offered");
        await api.RunAsync<SecretTrain>("secret");
        await api.RunAsync<IEchoTrain>("public");

        Assert.Equal(EchoRuns, await stranger.EventsAsync(2));
        var secret = await clerk.EventAsync();
        Assert.Equal(typeof(SecretTrain).FullName, (string?)secret["train"]);

        // Knowing the run's id does not help either.
        await stranger.SubscribeAsync($"""(externalId: "{secret["externalId"]}")""", id: "2");
        await api.RunAsync<IEchoTrain>("public");
        Assert.Equal(EchoRuns, await stranger.EventsAsync(2));
    }

    [Theory]
    [InlineData("SecretTrain")]
    [InlineData("HiddenTrain")]
    [InlineData("NoSuchTrain")]
    public async Task A_train_that_is_forbidden_hidden_or_unknown_cannot_be_subscribed_to(string train)
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync("visitor");

        await socket.SubscribeAsync($"""(train: "{train}")""");

        Assert.Equal("FORBIDDEN", (await socket.ErrorAsync()).Code);
    }

    [Fact]
    public async Task A_right_that_is_taken_away_ends_the_events()
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync("visitor");
        await socket.SubscribeAsync();
        await api.RunAsync<FickleTrain>("allowed");
        Assert.Equal(["IN_PROGRESS FickleTrain", "COMPLETED FickleTrain"], await socket.EventsAsync(2));

        api.Yard.Gate.SetResult();
        await api.RunAsync<FickleTrain>("no longer");
        await api.RunAsync<IEchoTrain>("public");

        Assert.Equal(EchoRuns, await socket.EventsAsync(2));
    }

    [Fact]
    public async Task Events_of_another_scope_are_not_passed_on()
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync();

        api.Get<EventHub>().Deliver(new TrainEvent { Scope = "bank", Train = nameof(NarrowTrain) });
        await api.RunAsync<IEchoTrain>("hello");

        Assert.Equal(EchoRuns, await socket.EventsAsync(2));
    }

    [Fact]
    public async Task Credentials_may_come_in_the_header_too()
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await TestSocket.GreetedAsync(api.Http.BaseAddress!, token: null, ("Authorization", "Bearer clerk"));
        await socket.SubscribeAsync();

        await api.RunAsync<SecretTrain>("secret");

        Assert.Equal(["IN_PROGRESS SecretTrain"], await socket.EventsAsync(1));
    }

    [Theory]
    [InlineData("forged", false)]
    [InlineData("expiring", false)]
    [InlineData("expiring", true)]
    public async Task Credentials_that_are_refused_or_run_out_close_the_socket(string token, bool inHeader)
    {
        await using var api = await TestApi.StartAsync();
        using var socket = await TestSocket.OpenAsync(
            api.Http.BaseAddress!, inHeader ? [("Authorization", $"Bearer {token}")] : []);

        await socket.GreetAsync(inHeader ? null : token);

        Assert.Equal(4403, await socket.ClosedAsync());
    }

    [Fact]
    public async Task A_client_that_does_not_read_holds_up_no_run_and_loses_its_oldest_events()
    {
        const int Events = 3 * EventHub.Capacity;
        await using var api = await TestApi.StartAsync();
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync("""(train: "NarrowTrain")""");
        var large = new TrainEvent
        {
            Train = nameof(NarrowTrain),
            FailureException = "Large",
            FailureReason = new string(
            'x', 2000)
        };

        for (var number = 1; number <= Events; number++)
        {
            api.Get<EventHub>().Deliver(large with { Attempt = number });
        }

        await api.RunAsync<IEchoTrain>("hello");
        var (received, latest) = (0, 0);
        while (latest == received)
        {
            (received, latest) = (received + 1, (int)(await socket.EventAsync())["attempt"]!);
            Assert.True(received < Events, "The server kept every event for a client that was not reading.");
        }
    }
}
