// The background side of a shop. README.md says what to try.
using Trax;
using Trax.Samples.Shop;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddShop(builder.Configuration).AddHealthChecks().AddTrax();
builder.AddTraxDashboard();

var app = builder.Build();
await ShopDb.CreateAsync(app.Services);
app.UseTraxDashboard();
app.MapHealthChecks("/health");
app.MapGet("/", () => Results.Redirect("/trax"));

// A real shop would take the tenant from the signed-in user.
app.Use((http, next) =>
{
    http.RequestServices.GetRequiredService<Tenant>().Name = http.Request.Headers["X-Tenant"].FirstOrDefault() ?? "demo";
    return next(http);
});

app.MapPost("/customers", async (Customer customer, Registration registration) => Queued(await registration.AddAsync(customer)));

app.MapPost("/exports", async (Export export, ITrainClient trains, Tenant tenant) =>
    Queued(await trains.QueueAsync<ExportOrders, Export>(export, new() { ConcurrencyKey = tenant.Name })));

app.MapPost("/stock-checks", async (Product[] products, ITrainClient trains) =>
    (await trains.QueueManyAsync<CheckStock, Product>(products)).Select(run => run.ExternalId));

app.MapPost("/orders", async (Order order, ITrainClient trains) => Queued(await trains.QueueAsync<FulfilOrder, Order>(order)));

app.MapPost("/orders/{id}/confirmation", async (string id, Confirmed confirmed, ITrainClient trains) =>
{
    try
    {
        return Results.Ok(new { isNew = await trains.SignalAsync(id, confirmed, key: confirmed.Reference) });
    }
    catch (InvalidOperationException refusal)
    {
        return Results.Conflict(refusal.Message);
    }
});

app.MapPost("/invoice-runs", async (ITraxScheduler scheduler) => Queued(await scheduler.TriggerAsync("invoices")));

app.MapGet("/runs/{id}", async (string id, ITrainClient trains) => await trains.GetAsync(id) is { } run
    ? Results.Ok(new
    {
        state = $"{run.State}",
        waitsFor = run.WaitsFor?.Message,
        run.Progress,
        failure = run.Failure?.Message,
        result = run.State == RunState.Completed ? run.GetOutput<object>() : null,
    })
    : Results.NotFound());

app.Run();

static IResult Queued(QueueTrainResult run) => Results.Accepted($"/runs/{run.ExternalId}", new { id = run.ExternalId });
