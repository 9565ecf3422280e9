using System.Net;
using Trax.GraphQL.Tests.Events;
using Trax.Storage.Postgres;

namespace Trax.GraphQL.Tests;

public sealed class PostgresSampleTests
{
    [Fact]
    public async Task A_client_queues_an_order_and_hears_that_another_process_completed_it()
    {
        await using var sample = new OrdersSample(
            await (await PostgresServer.SharedAsync()).CreateDatabaseAsync(), rabbitMq: null);
        await sample.StartAsync();

        await sample.CompleteOrderAsync();

        var stranger = await sample.OrderAsync(token: "");
        Assert.Equal((1, ""), (stranger.ExitCode, stranger.Output));
        Assert.Contains("FORBIDDEN", stranger.Error);
    }
}

public sealed class RabbitMqSampleTests
{
    /// <summary>One story, because each start of the broker takes seconds.</summary>
    [Fact]
    public async Task Events_flow_through_RabbitMQ_before_and_after_it_is_killed_and_orders_complete_meanwhile()
    {
        await using var broker = new RabbitMqServer();
        await broker.StartAsync();
        Assert.Equal(3, broker.Listeners.DistinctBy(listener => listener.Port).Count());
        Assert.All(broker.Listeners, listener => Assert.True(IPAddress.IsLoopback(listener.Address), $"{listener}"));

        var database = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync();
        await using var sample = new OrdersSample(database, broker.Url);
        await Task.WhenAll(
            sample.StartAsync(), Transports.CarryEveryEventOnceToEachProcessAsync(b => b.UseRabbitMq(broker.Url, "another")));
        using var watcher = await TestSocket.GreetedAsync(sample.Url, sample.Token);
        await watcher.SubscribeAsync();
        await sample.CompleteOrderAsync();
        Assert.Equal(["IN_PROGRESS IPlaceOrderTrain", "COMPLETED IPlaceOrderTrain"], await watcher.EventsAsync(2));

        await broker.CrashAsync();
        await OrderUnheardAsync(sample, database);
        await broker.StartAsync();
        await Eventually.True(() => sample.Api.Log.Contains("EventReceiver works again"), "the API to listen again");

        var run = await sample.CompleteOrderAsync();
        List<string> states = [];
        while (states.Count < 2)
        {
            // The worker may or may not have sent the events of the outage before the API was back to hear them.
            var happened = await watcher.EventAsync();
            states.AddRange((string?)happened["externalId"] == run ? [(string)happened["state"]!] : []);
        }

        Assert.Equal(["IN_PROGRESS", "COMPLETED"], states);
    }

    private static async Task OrderUnheardAsync(OrdersSample sample, string database)
    {
        const string Order =
            """mutation { queuePlaceOrder(input: {lines: [{product: "rope", quantity: 1, price: 4}]}) { externalId } }""";
        using var socket = await TestSocket.GreetedAsync(sample.Url, sample.Token);
        await socket.SendAsync(new { type = "subscribe", id = "1", payload = new { query = Order } });

        await using var source = Database.Open(ConnectionStrings.Parse(database));
        await using var completed = source.CreateCommand("select count(*) from trax.metadata where train_state = 'completed'");
        await Eventually.True(
            async () => await completed.ExecuteScalarAsync() is 2L, "an order to complete while the broker is down");
    }
}
