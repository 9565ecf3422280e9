using System.Text.Json;

namespace Trax.Worker.Http;

internal static class RequestUrl
{
    /// <exception cref="ArgumentException">It names the field at fault, and never repeats the URL.</exception>
    public static Uri Of(HttpRequestInput input, RequestSecrets secrets)
    {
        if ((input.Url is null) == (secrets.Url is null))
        {
            throw new ArgumentException("url: give exactly one of url and urlFromEnv.");
        }

        var field = secrets.Url is null ? "url" : "urlFromEnv";
        if (!Uri.TryCreate(input.Url ?? secrets.Url, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new ArgumentException($"{field}: it must be absolute and start with http:// or https://.");
        }

        if (url.UserInfo is not "")
        {
            throw new ArgumentException(
                $"{field}: a user and password in it would not be sent. Put Authorization in headersFromEnv.");
        }

        // By name, since the database does not keep their order.
        var added = string.Join('&', input.Query.OrderBy(one => one.Key, StringComparer.Ordinal).SelectMany(Parameters));
        return added is "" ? url
            : new($"{url.GetLeftPart(UriPartial.Path)}{(url.Query.Length > 1 ? $"{url.Query}&" : "?")}{added}");
    }

    private static IEnumerable<string> Parameters(KeyValuePair<string, JsonElement> parameter) =>
        from value in parameter.Value is { ValueKind: JsonValueKind.Array } list
            ? [.. list.EnumerateArray()]
            : new[] { parameter.Value }
        where value.ValueKind != JsonValueKind.Null
        let text = value.ValueKind switch
        {
            JsonValueKind.String => value.GetString()!,
            JsonValueKind.Object or JsonValueKind.Array => throw new ArgumentException(
                $"query.{parameter.Key}: a parameter is text, a number or a boolean, or a list of them."),
            _ => value.GetRawText(),
        }
        select $"{Uri.EscapeDataString(parameter.Key)}={Uri.EscapeDataString(text)}";
}
