using System.Text.RegularExpressions;

namespace Trax.Worker.Http;

/// <summary>
/// Header values and a URL that come from the environment, so that they are in neither Git nor the database. The prefix keeps
/// whoever can write a manifest from sending the pod's other variables, such as the database's address, to a server of their own.
/// </summary>
internal sealed class RequestSecrets(string? url, IReadOnlyList<(string Name, string Value)> headers)
{
    private const string Prefix = "TRAX_SECRET_";
    private const int ShortestToken = 12;

    /// <summary>Null if the URL is in the input.</summary>
    public string? Url => url;

    public static RequestSecrets Read(HttpRequestInput input, Func<string, string?> environment) => new(
        input.UrlFromEnv is null ? null : ValueOf("urlFromEnv", input.UrlFromEnv, environment),
        [.. input.HeadersFromEnv.Select(
            header => (header.Key, ValueOf($"headersFromEnv.{header.Key}", header.Value, environment)))]);

    public void AddTo(HttpRequestMessage request)
    {
        foreach (var (name, value) in headers)
        {
            if (!request.Headers.TryAddWithoutValidation(name, value))
            {
                throw new ArgumentException(
                    $"headersFromEnv: \"{name}\" is not the name of a request header. For Content-Type, use contentType.");
            }
        }
    }

    /// <summary>Takes the values out of text that is to be stored, and a token also without its scheme, such as Bearer.</summary>
    public string Redact(string text, bool isCut)
    {
        // Longest first, since one secret may be part of another.
        var secrets = headers.SelectMany(header => new[] { header.Value, header.Value.Split(' ')[^1] })
            .Concat(PartsOfUrl()).Distinct().OrderByDescending(secret => secret.Length).ToList();
        text = secrets.Aggregate(
            text, (redacted, secret) => Regex.Replace(redacted, string.Concat(secret.Select(Spellings)), "[redacted]"));

        // The cut may have fallen inside one, of which each sign may have grown to a \uXXXX.
        var longest = secrets.Select(secret => secret.Sum(one => char.IsAsciiLetterOrDigit(one) ? 1 : 6)).DefaultIfEmpty().Max();
        return isCut ? text[..Math.Max(0, text.Length - longest)] : text;
    }

    /// <summary>A server that echoes a URL leaves out its host, and may quote only the token in it.</summary>
    private IEnumerable<string> PartsOfUrl() => Uri.TryCreate(url, UriKind.Absolute, out var parsed)
        ? Uri.UnescapeDataString(parsed.PathAndQuery).Split('/', '?', '&', '=')
            .Where(part => part.Length >= ShortestToken && part.All(char.IsAscii))
            .Concat(parsed.PathAndQuery is "/" ? [] : [parsed.PathAndQuery])
        : [];

    /// <summary>A pattern for a character as it is, in a URL or in JSON. Servers differ in which signs they escape.</summary>
    private static string Spellings(char character) => char.IsAsciiLetterOrDigit(character)
        ? $"{character}"
        : $@"(?:(?:%|\\u00)(?i:{(int)character:x2})|\\?\x{(int)character:x2}{(character == ' ' ? @"|\+" : "")})";

    private static string ValueOf(string field, string? variable, Func<string, string?> environment)
    {
        // What stands there in place of a variable's name may well be the secret itself, so it is not repeated.
        if (variable?.StartsWith(Prefix, StringComparison.Ordinal) != true)
        {
            throw new ArgumentException($"{field}: give the name of an environment variable that starts with {Prefix}.");
        }

        return environment(variable)?.Trim() switch
        {
            null or "" => throw new ArgumentException($"{field}: {variable} is not set. Add it to the WorkerPool's template."),
            var value when value.Any(character => character is < ' ' or > '~') => throw new ArgumentException(
                $"{field}: {variable} holds a line break or another character that a request cannot."),
            var value => value,
        };
    }
}
