using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Trax.Testing;

namespace Trax.TestKit.Tests;

/// <summary>The shop sample as its README starts it.</summary>
[Trait(Speed.Name, Speed.Slow)]
public sealed class ShopProcessTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task It_takes_requests_and_shows_its_dashboard(bool hasPostgres)
    {
        using var http = new HttpClient { BaseAddress = new($"http://127.0.0.1:{FreePort.Next()}") };
        string[] database = hasPostgres ? ["--ConnectionStrings:Shop", await NewDatabaseAsync()] : [];
        await using var shop = new Daemon(new(
            Repository.ProgramOf("Trax.Samples.Shop"),
            ["--urls", $"{http.BaseAddress}", "--contentRoot", AppContext.BaseDirectory, .. database]));
        await Eventually.Passes(async () => Assert.Equal("Healthy", await http.GetStringAsync("/health")));
        http.DefaultRequestHeaders.Add("X-Tenant", "acme");

        await Shows(await Post("/customers", new { email = "a@example.com" }), "Completed");
        await Shows(await Post("/exports", new { pages = 1 }), "acme/orders.csv");
        await Shows(await Post("/invoice-runs", new { }), "\"sent\":500");
        var order = await Post("/orders", new { number = 1, total = 40 });
        await Shows(order, "Confirmed");
        (await http.PostAsJsonAsync($"/orders/{order}/confirmation", new { reference = "pay-1" })).EnsureSuccessStatusCode();
        await Shows(order, "sleeps");

        Assert.Contains("For acme: welcome a@example.com", shop.Log);
        Assert.Contains("For tenant-500: invoice tenant-500", shop.Log);
        Assert.Equal(HttpStatusCode.OK, (await http.GetAsync("/trax/")).StatusCode);

        async Task<string> Post(string path, object body) =>
            (await (await http.PostAsJsonAsync(path, body)).Content.ReadFromJsonAsync<JsonElement>())
            .GetProperty("id").GetString()!;

        Task Shows(string run, string text) =>
            Eventually.Passes(async () => Assert.Contains(text, await http.GetStringAsync($"/runs/{run}")));
    }

    private static async Task<string> NewDatabaseAsync()
    {
        var url = new Uri(await (await PostgresServer.SharedAsync()).CreateDatabaseAsync());
        var user = url.UserInfo.Split(':');
        return $"Host={url.Host};Port={url.Port};Database={url.AbsolutePath[1..]};Username={user[0]};Password={user[^1]}";
    }
}
