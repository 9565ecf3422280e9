namespace Trax.Dashboard.Tests.Support;

internal static class Looks
{
    /// <summary>
    /// What axe finds on the open page, and whether it is wider than a phone. With <c>TRAX_SCREENSHOTS</c> set to a folder, it
    /// leaves pictures of the page there: wide and light, and narrow and dark.
    /// </summary>
    public static async Task<List<string>> FlawsAsync(this Tab tab, string name)
    {
        List<string> flaws = [];
        var size = tab.Page.ViewportSize!;
        foreach (var width in (int[])[size.Width, 390])
        {
            await tab.Page.SetViewportSizeAsync(width, size.Height);
            flaws.AddRange(await tab.BarriersAsync());
            if (await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth") > width)
            {
                flaws.Add($"{tab.Page.Url} is wider than {width}");
            }

            if (Environment.GetEnvironmentVariable("TRAX_SCREENSHOTS") is { } folder)
            {
                await tab.Page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{width}-{name}.png"), FullPage = true });
            }

            await tab.Page.EvaluateAsync("trax.switchTheme()");
        }

        await tab.Page.SetViewportSizeAsync(size.Width, size.Height);
        return flaws;
    }
}
