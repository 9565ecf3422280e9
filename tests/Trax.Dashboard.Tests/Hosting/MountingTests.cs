using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Trax.Dashboard.Tests.Hosting;

public sealed class MountingTests(Chromium chromium)
{
    [Fact]
    public void Calls_in_the_wrong_order_say_which_is_missing()
    {
        using var app = WebApplication.Create();
        Assert.StartsWith(
            "AddTrax() must be called before",
            Assert.Throws<InvalidOperationException>(() => new ServiceCollection().AddTraxDashboard()).Message);
        Assert.StartsWith(
            "AddTraxDashboard() must be called before",
            Assert.Throws<InvalidOperationException>(() => app.UseTraxDashboard()).Message);
    }

    [Fact]
    public async Task Without_a_data_provider_there_are_trains_and_effects()
    {
        await using var site =
            new Site { Trax = trax => trax.AddEffects(effects => effects.AddJson()).AddMediator(typeof(App).Assembly) };
        await site.InitializeAsync();
        site.Options.Title = "My shop";
        await using var tab = await site.OpenAsync(chromium, "");
        await tab.SeeAsync("This app keeps no history");
        await Expect(tab.Page).ToHaveTitleAsync("Home · My shop");

        await tab.Link("Trains").ClickAsync();
        await tab.SeeAsync("IShipOrderTrain");
        await tab.Link("Effects").ClickAsync();
        await tab.Field("JsonEffect").ClickAsync();
        await tab.SeeAsync("JsonEffect is off");
        Assert.False(site.Services.GetRequiredService<IEffectRegistry>()["JsonEffect"].IsEnabled);
    }

    [Fact]
    public async Task A_published_app_serves_the_dashboard_beside_its_own_blazor_page()
    {
        var folder = Directory.CreateTempSubdirectory("trax-published-").FullName;
        var configuration = typeof(App).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;
        await Command.RunAsync(
            "dotnet", "publish", "tests/Trax.Dashboard.TestApp", "--no-build",
            "--disable-build-servers", "-c", configuration, "-o", folder);
        var (address, database) =
            ($"http://127.0.0.1:{FreePort.Next()}", await (await PostgresServer.SharedAsync()).CreateDatabaseAsync());
        using var app = System.Diagnostics.Process.Start(new System.Diagnostics.ProcessStartInfo(
            "dotnet",
            ["Trax.Dashboard.TestApp.dll", "--urls", address, "--Database", database,
                "--Logging:LogLevel:Default=Error"])
        { WorkingDirectory = folder })!;
        try
        {
            using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
            await Eventually.Passes(
                async () => Assert.Equal("the app's fallback", await client.GetStringAsync($"{address}/traxless")));
            await using var tab = await chromium.NewTabAsync($"{address}/trax");

            await tab.Page.GotoAsync(address);
            await tab.ClickAsync("Clicked 0 times");
            await Expect(tab.Button("Clicked 1 times")).ToBeVisibleAsync();

            await tab.Page.GotoAsync($"{address}/trax");
            await tab.Link("Trains").First.ClickAsync();
            await tab.ClickAsync("Queue IShipOrderTrain");
            await tab.Field("Customer *").FillAsync("published");
            await tab.ClickInDialogAsync("Queue");
            await tab.SeeAsync("This run has ended");
            await tab.SeeAsync("Completed", tab.Card("Attempts"));
        }
        finally
        {
            app.Kill();
            await app.WaitForExitAsync();
            Directory.Delete(folder, recursive: true);
        }
    }
}
