using System.Diagnostics;
using System.Text.Json;
using Microsoft.Extensions.Hosting;

namespace Trax.Benchmarks.Trials;

internal sealed record Order(Guid Id, string Customer, DateTime PlacedAt, IReadOnlyList<OrderLine> Lines) : IManifestProperties
{
    public static Order Numbered(int number) =>
        new(Guid.NewGuid(), $"customer-{number}", DateTime.UtcNow, [new("tea", 2, 4.5m), new("cup", 1, 12m)]);
}

internal sealed record OrderLine(string Article, int Count, decimal Price);

internal interface IOrderTrain : IServiceTrain<Order, Unit>;

internal sealed class OrderTrain : ServiceTrain<Order, Unit>, IOrderTrain
{
    protected override Route<Unit> Junctions() => Chain<TakeOrder>();
}

internal sealed class TakeOrder : Junction<Order, Unit>
{
    public override Task<Unit> Run(Order input) => Task.FromResult(Unit.Default);
}

/// <summary>How long callers wait for work to be stored, with nothing running it. These also run on the first release.</summary>
internal static class Queueing
{
    public static Task<Figures> ManyAsync(string database, int jobs) => TimeAsync(database, app => app.EnqueueAsync(jobs));

    public static Task<Figures> OneByOneAsync(string database, int jobs) => TimeAsync(database, async app =>
    {
        for (var number = 0; number < jobs; number++)
        {
            await app.Get<ITrainExecutionService>()
                .QueueAsync(nameof(IOrderTrain), JsonSerializer.Serialize(Order.Numbered(number), JsonSerializerOptions.Web));
        }
    });

    public static Task<Figures> TypedAsync(string database, int jobs) => TimeAsync(database, async app =>
    {
        foreach (var numbers in Enumerable.Range(0, jobs).Chunk(5000))
        {
            await app.Get<ITraxScheduler>().ScheduleManyAsync<IOrderTrain, Order>(
                numbers.Select(number => ($"order-{number}", Order.Numbered(number))), Every.Days(1));
        }
    });

    private static async Task<Figures> TimeAsync(string database, Func<IHost, Task> queue)
    {
        using var app = App.BuildScheduler(database);

        // Migrates and connects.
        await app.Get<ITrainExecutionService>().QueueManyAsync(nameof(INoopTrain), []);
        var clock = Stopwatch.StartNew();
        await queue(app);
        return new Figures { ["milliseconds"] = clock.Elapsed.TotalMilliseconds };
    }
}
