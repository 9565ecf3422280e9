using Trax.Samples;
using Trax.Testing;

namespace Trax.Runtime.Tests.Samples;

[Trait(Speed.Name, Speed.Slow)]
public sealed class SampleTests() : AppTests(Provider.InMemory)
{
    private ITrainBus Bus =>
        Build(new() { Trains = [typeof(SalesReportTrain), typeof(EchoTrain), typeof(FailTrain), typeof(SleepTrain)] }).Bus;

    [Fact]
    public async Task The_library_sample_runs_without_a_database_and_ends_with_its_dead_letter()
    {
        var output = await Command.RunAsync(Path.Combine(AppContext.BaseDirectory, "Trax.Samples.Library"));

        Assert.Contains("""Completed  {"words":5,"commonest":"the"}""", output);
        Assert.Contains("attempt 3  Failed     The text has no words.", output);
        Assert.Contains("Dead letter from SplitWords: Failed, and so did its 2 retries.", output);
    }

    [Fact]
    public async Task The_sales_report_counts_each_orders_last_line_and_no_refunds()
    {
        var report = await Bus.RunAsync<SalesReport>(new SalesReportInput());

        Assert.Equal(
            (new DateOnly(2026, 11, 2), new DateOnly(2026, 11, 8), 12, 826m),
            (report.From, report.To, report.Orders, report.Revenue));
        Assert.Equal(
            [new("grinder", 3, 267m), new("kettle", 6, 234m), new ProductSales("filters", 38, 171m)], report.BestSellers);
    }

    [Fact]
    public async Task The_sales_report_can_be_narrowed_to_a_region_and_names_the_regions_when_that_is_wrong()
    {
        var west = await Bus.RunAsync<SalesReport>(new SalesReportInput("west", Top: 1));
        Assert.Equal((4, 293m, "grinder"), (west.Orders, west.Revenue, Assert.Single(west.BestSellers).Product));

        var error = await Assert.ThrowsAsync<TrainException>(() => Bus.RunAsync(new SalesReportInput("east")));
        Assert.EndsWith("at KeepSales: There are no sales in \"east\". The regions are north, south, west.", error.Message);
    }

    [Fact]
    public async Task Echo_returns_its_message_and_fail_throws_it()
    {
        Assert.Equal("grüß dich", (await Bus.RunAsync<EchoOutput>(new EchoInput("grüß dich"))).Message);
        Assert.Equal(
            "oh no", (await Assert.ThrowsAsync<TrainException>(() => Bus.RunAsync(new FailInput("oh no")))).Failure.Message);
    }

    [Fact]
    public async Task Sleep_waits_until_it_is_cancelled()
    {
        using var cancellation = new CancellationTokenSource();
        var sleep = new SleepTrain().Run(new SleepInput(600), cancellation.Token);
        Assert.False(sleep.IsCompleted);

        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sleep);
    }
}
