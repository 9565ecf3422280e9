using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Trax.Samples.Shop;

namespace Trax.TestKit.Tests;

/// <summary>The shop sample's own tests, written as its team would.</summary>
public sealed class ShopTests : IAsyncLifetime
{
    private readonly FakeOutside _outside = new();
    private TraxTestHost _host = null!;

    public async ValueTask InitializeAsync()
    {
        var settings = new ConfigurationBuilder().AddJsonFile("appsettings.json").Build();
        _host = await TraxTestHost.StartAsync(
            services => services.AddShop(settings).AddSingleton<IOutside>(_outside),
            now: new DateTimeOffset(2030, 1, 20, 12, 0, 0, TimeSpan.Zero));
    }

    public ValueTask DisposeAsync() => _host.DisposeAsync();

    [Fact]
    public async Task A_new_customer_is_welcomed_in_the_name_of_the_tenant()
    {
        await using var request = _host.Services.CreateAsyncScope();
        request.ServiceProvider.GetRequiredService<Tenant>().Name = "acme";

        await request.ServiceProvider.GetRequiredService<Registration>().AddAsync(new("a@example.com"));

        var mail = Assert.Single(_host.Queued<SendWelcome, Customer>());
        Assert.Equal(("a@example.com", "acme"), (mail.Input.Email, mail.Headers["tenant"]));
        Assert.Empty(_outside.Calls);
        await _host.RunUntilIdleAsync();
        Assert.Equal(["welcome a@example.com"], _outside.Calls);
    }

    [Fact]
    public async Task An_export_reports_its_progress_and_a_tenant_has_one_at_a_time()
    {
        var (first, second, other) = (await Export("acme"), await Export("acme"), await Export("globex"));

        await _host.AdvanceAsync(TimeSpan.FromSeconds(4));

        Assert.Equal(new(40, "page 4 of 10"), (await Get(first)).Progress);
        Assert.Equal(WaitReason.KeyBusy, (await Get(second)).WaitsFor?.Reason);
        Assert.Equal(RunState.Running, (await Get(other)).State);
        await _host.AdvanceAsync(TimeSpan.FromSeconds(16));
        Assert.Equal(RunState.Completed, (await Get(second)).State);

        Task<QueueTrainResult> Export(string tenant) =>
            _host.Trains.QueueAsync<ExportOrders, Export>(new(Pages: 10), new() { ConcurrencyKey = tenant });
    }

    [Fact]
    public async Task The_partner_is_called_ten_times_a_second()
    {
        await _host.Trains.QueueManyAsync<CheckStock, Product>(Enumerable.Range(0, 25).Select(n => new Product($"{n}")));

        await _host.AdvanceAsync(TimeSpan.FromMilliseconds(999));
        Assert.Equal(10, _outside.Calls.Count);
        await _host.AdvanceAsync(TimeSpan.FromMilliseconds(1500));
        Assert.Equal(25, _outside.Calls.Count);
    }

    [Fact]
    public async Task An_order_ships_a_minute_after_its_payment_and_is_charged_once_although_shipping_fails()
    {
        var (placed, order) = (_host.Now, await _host.Trains.QueueAsync<FulfilOrder, Order>(new(7, 40)));
        await _host.AdvanceAsync(TimeSpan.FromDays(2));
        _outside.FailOnce("ship order 7", new IOException("The carrier is down."));

        await _host.Trains.SignalAsync(order.ExternalId, new Confirmed("pay-1"));
        await _host.AdvanceAsync(TimeSpan.FromHours(1));

        Assert.Equal(new(7, "pay-1", placed.AddDays(2).AddMinutes(1).AddSeconds(10)), (await Get(order)).GetOutput<Shipment>());
        Assert.Equal(["charge 40 for order 7", "ship order 7"], _outside.Calls);
    }

    [Fact]
    public async Task An_order_whose_payment_is_not_confirmed_in_three_days_is_a_dead_letter()
    {
        var order = await _host.Trains.QueueAsync<FulfilOrder, Order>(new(7, 40));

        await _host.AdvanceAsync(TimeSpan.FromDays(3) - TimeSpan.FromSeconds(1));
        Assert.Equal(WaitReason.Signal, (await Get(order)).WaitsFor?.Reason);
        await _host.AdvanceAsync(TimeSpan.FromSeconds(1));
        Assert.Equal("No signal Confirmed came within 3d.", (await Get(order)).Failure?.Message);
    }

    [Fact]
    public async Task On_the_first_of_the_month_500_tenants_are_invoiced_and_the_summary_names_the_one_that_failed()
    {
        _outside.FailOnce("invoice tenant-5 for 12", new NonRetryableException("tenant-5 has no address."));

        await _host.AdvanceAsync(TimeSpan.FromDays(12));

        var run = Assert.Single(_host.Queued<InvoiceTenants, InvoiceRun>());
        var summary = await _host.Trains.WaitAsync<InvoiceSummary>(run.ExternalId);
        Assert.Equal(new DateTimeOffset(2030, 2, 1, 6, 0, 0, TimeSpan.Zero), run.ScheduledTime);
        Assert.Equal((499, 17_988m, "tenant-5 has no address."), (summary.Sent, summary.Total, Assert.Single(summary.Failures)));
    }

    [Fact]
    public async Task A_card_is_charged_under_the_steps_key()
    {
        var context = new TraxTestContext { IdempotencyKey = "run-1" };

        Assert.Equal(new Payment("run-1:ChargeCard"), await context.RunAsync(new ChargeCard(_outside), new(7, 40)));
    }

    private async Task<RunInfo> Get(QueueTrainResult run) => (await _host.Trains.GetAsync(run.ExternalId))!;

    private sealed class FakeOutside : IOutside
    {
        private readonly Dictionary<string, Exception> _failures = [];

        public List<string> Calls { get; } = [];

        public void FailOnce(string what, Exception error) => _failures[what] = error;

        public Task CallAsync(string what, string key)
        {
            Calls.Add(_failures.Remove(what, out var error) ? throw error : what);
            return Task.CompletedTask;
        }
    }
}
