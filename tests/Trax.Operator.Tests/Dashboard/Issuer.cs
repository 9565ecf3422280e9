using System.Diagnostics;
using System.Net.Http.Json;

namespace Trax.Operator.Tests.Dashboard;

/// <summary>An OpenID Connect provider on loopback, for the client <c>trax</c> of one dashboard.</summary>
internal sealed class Issuer : IDisposable
{
    public const string ClientSecret = "test-secret";

    private readonly HttpClient _client = new(new HttpClientHandler { UseProxy = false });
    private readonly Process _process;

    public Issuer(string dashboardUrl) => _process = Process.Start(new ProcessStartInfo(
        "node",
        [
            Repository.PathOf("tests/Trax.Operator.Tests/Dashboard/provider/provider.js"),
            $"{new Uri(Url).Port}", $"{dashboardUrl}/signin-oidc",
        ])
    { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;

    public string Url { get; } = $"http://127.0.0.1:{FreePort.Next()}";

    public Task ReadyAsync() => Eventually.Passes(() => _client.GetStringAsync($"{Url}/.well-known/openid-configuration"));

    public async Task AddAccountAsync(string name, params string[] groups) =>
        (await _client.PutAsJsonAsync($"{Url}/accounts/{name}", new { email = $"{name}@example.com", groups }))
        .EnsureSuccessStatusCode().Dispose();

    /// <summary>A tab that refreshes every second, and that is taken for this account's.</summary>
    public async Task<Tab> NewTabAsync(Chromium chromium, string dashboardUrl, string account)
    {
        var tab = await chromium.NewTabAsync(dashboardUrl);
        await tab.RefreshEveryAsync(seconds: 1);
        await tab.Page.Context.AddCookiesAsync([new() { Url = Url, Name = "account", Value = account }]);
        return tab;
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.Dispose();
        _client.Dispose();
    }
}
