using Microsoft.AspNetCore.WebUtilities;

namespace Trax.Dashboard.Widgets;

/// <summary>The addresses of pages, relative to the dashboard's prefix.</summary>
internal static class Links
{
    public const string Attempts = "data/metadata";
    public const string Logs = "data/logs";
    public const string Queue = "data/work-queue";
    public const string Manifests = "data/manifests";
    public const string Groups = "data/manifest-groups";
    public const string DeadLetters = "data/dead-letters";

    public static string Attempt(long id) => $"{Attempts}/{id}";

    public static string Run(string id) => $"data/runs/{Uri.EscapeDataString(id)}";

    public static string Entry(long id) => $"{Queue}/{id}";

    public static string Manifest(long id) => $"{Manifests}/{id}";

    public static string Group(long id) => $"{Groups}/{id}";

    public static string DeadLetter(long id) => $"{DeadLetters}/{id}";

    /// <summary>Adds a filter, unless its value is empty.</summary>
    public static string With(this string path, string name, string? value) =>
        string.IsNullOrEmpty(value) ? path : QueryHelpers.AddQueryString(path, name, value);
}
