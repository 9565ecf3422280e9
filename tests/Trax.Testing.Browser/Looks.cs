namespace Trax.Testing;

/// <summary>Checks of how a page looks.</summary>
public static class Looks
{
    /// <summary>
    /// What axe finds on the open page, and what is out of sight on a laptop or a phone. With <c>TRAX_SCREENSHOTS</c> set to a
    /// folder, it leaves pictures of the page there: wide and light, and narrow and dark.
    /// </summary>
    public static async Task<List<string>> FlawsAsync(this Tab tab, string name)
    {
        List<string> flaws = [];
        var size = tab.Page.ViewportSize!;
        foreach (var width in (int[])[1280, 390])
        {
            await tab.Page.SetViewportSizeAsync(width, size.Height);
            flaws.AddRange(await tab.BarriersAsync());
            flaws.AddRange(await tab.OutOfSightAsync());
            await tab.PhotographAsync(name);
            await tab.Page.EvaluateAsync("trax.switchTheme()");
        }

        await tab.Page.SetViewportSizeAsync(size.Width, size.Height);
        return flaws;
    }

    /// <summary>Leaves a picture of the page in the folder <c>TRAX_SCREENSHOTS</c>, if that is set.</summary>
    public static async Task PhotographAsync(this Tab tab, string name)
    {
        if (Environment.GetEnvironmentVariable("TRAX_SCREENSHOTS") is { } folder)
        {
            await tab.Page.ScreenshotAsync(
                new() { Path = Path.Combine(folder, $"{tab.Page.ViewportSize!.Width}-{name}.png"), FullPage = true });
        }
    }

    /// <summary>What is wider than the window or its card, hidden cells, and squeezed names. Grids and graphs scroll.</summary>
    public static Task<string[]> OutOfSightAsync(this Tab tab) => tab.Page.EvaluateAsync<string[]>("""
        () => [
          ...[...document.querySelectorAll('html, .card, .scroller:not(.days, .canvas), .rz-data-grid-data')]
            .filter(part => part.scrollWidth > part.clientWidth + 1)
            .map(part => `${part.ariaLabel ?? part.className} is ${part.scrollWidth - part.clientWidth} px too wide`),
          ...[...document.querySelectorAll('.scroller td')].filter(cell => cell.textContent.trim() && !cell.checkVisibility())
            .map(cell => `"${cell.textContent.trim()}" is hidden`),
          ...[...document.querySelectorAll('.job')].filter(name => name.clientWidth < 50 && name.clientHeight > 50)
            .map(name => `"${name.textContent.trim()}" has no room`),
        ].map(flaw => `${location.href} at ${innerWidth} px: ${flaw}`)
        """);
}
