using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Microsoft.Playwright;

namespace Trax.Testing;

/// <summary>A browser tab on the dashboard. Disposing of it throws if the console has had an error.</summary>
public sealed class Tab : IAsyncDisposable
{
    internal const int DeadlineMilliseconds = 60_000;

    private readonly ConcurrentQueue<string> _errors = new();

    internal Tab(IPage page, string root)
    {
        (Page, Root) = (page, root);
        page.PageError += (_, error) => _errors.Enqueue(error);
        page.Console += (_, message) =>
        {
            // A browser asks every other site for an icon. The dashboard names its own.
            if (message.Type == "error" && !message.Location.Contains("/favicon.ico", StringComparison.Ordinal))
            {
                _errors.Enqueue($"{message.Text} ({message.Location})");
            }
        };
    }

    public IPage Page { get; }

    public string Root { get; }

    public ILocator Dialog => Page.Locator("dialog[open]");

    /// <summary>Sets how often the pages that it opens from now on refresh, until that is changed on the settings page.</summary>
    public Task RefreshEveryAsync(int seconds) =>
        Page.AddInitScriptAsync($$"""localStorage['trax.preferences'] ??= '{"pollingSeconds": {{seconds}}}'""");

    /// <summary>Opens a page as a link would, or from scratch if the dashboard is not open, and waits for its data.</summary>
    public async Task OpenAsync(string path)
    {
        if (Page.Url.StartsWith($"{Root}/", StringComparison.Ordinal))
        {
            await Page.EvaluateAsync("url => Blazor.navigateTo(url)", $"{Root}/{path}");
            await Page.WaitForFunctionAsync("url => location.href === new URL(url).href", $"{Root}/{path}");
        }
        else
        {
            await Page.GotoAsync($"{Root}/{path}");
        }

        await LoadedAsync();
    }

    public async Task LoadedAsync()
    {
        await Page.WaitForFunctionAsync(
            "() => document.querySelector('.page')?.dataset.loaded === location.href"
            + " || document.querySelector('.page > [role=alert]')");
        if (await Page.Locator(".page:not([data-loaded]) > [role=alert]").AllInnerTextsAsync() is [var trouble])
        {
            throw new InvalidOperationException($"{Page.Url}: {trouble}");
        }
    }

    /// <summary>A button of the page. It is found only while no dialog covers the page.</summary>
    public ILocator Button(string name) => ButtonOf(Page.Locator("body:not(:has(dialog[open]))"), name);

    public ILocator Link(string name) => Page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    public ILocator Field(string label) => Page.GetByLabel(label, new() { Exact = true });

    public ILocator Card(string title) => Page.GetByRole(AriaRole.Region, new() { Name = title, Exact = true });

    public ILocator Row(string text) => Page.Locator("tbody tr", new() { HasTextString = text });

    public Task ClickAsync(string button) => Button(button).ClickAsync();

    /// <summary>Waits for a dialog and clicks its button, never one of the same name on the page that opens it.</summary>
    public Task ClickInDialogAsync(string button) => ButtonOf(Dialog, button).ClickAsync();

    /// <summary>Waits until the page, or a part of it, has a text.</summary>
    public Task SeeAsync(string text, ILocator? within = null) =>
        Assertions.Expect(within ?? Page.Locator(".frame, .toasts").Filter(new() { HasTextString = text }).First)
            .ToContainTextAsync(text);

    /// <summary>What axe rates serious or critical, one line each.</summary>
    public async Task<IEnumerable<string>> BarriersAsync()
    {
        // Loaded once for all pages of a visit. The package's own RunAxe loads it twice for each, and opens another tab.
        if (!await Page.EvaluateAsync<bool>("'axe' in window"))
        {
            await Page.EvaluateAsync(new BundledAxeScriptProvider().GetScript());
        }

        return await Page.EvaluateAsync<string[]>("""
            async () => (await axe.run({ resultTypes: ['violations'] })).violations
                .filter(violation => ['serious', 'critical'].includes(violation.impact))
                .map(violation => `${location.href}: ${violation.id} at ${violation.nodes[0].html}`)
            """);
    }

    /// <summary>For a test that has ended the live connection: the console's errors about that are no fault.</summary>
    public void ForgetLostConnections()
    {
        for (var left = _errors.Count; left > 0 && _errors.TryDequeue(out var error); left--)
        {
            if (!error.Contains("connection", StringComparison.OrdinalIgnoreCase))
            {
                _errors.Enqueue(error);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        var errors = _errors.ToArray();
        await Page.Context.CloseAsync();
        if (errors.Length > 0)
        {
            throw new InvalidOperationException($"The browser's console has errors:\n{string.Join('\n', errors)}");
        }
    }

    private static ILocator ButtonOf(ILocator part, string name) =>
        part.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });
}
