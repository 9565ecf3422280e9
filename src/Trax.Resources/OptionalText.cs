namespace Trax.Resources;

internal static class OptionalText
{
    /// <summary>A field's text without spaces around it. One that a template has left blank counts as not given.</summary>
    public static string? OrNull(this string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();
}
