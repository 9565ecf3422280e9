using System.Text.RegularExpressions;

namespace Trax.Worker.Http;

/// <summary>
/// Header values, which come from the environment so that they are in neither Git nor the database. The prefix keeps whoever can
/// write a manifest from sending the pod's other variables, the database's address among them, to a server of their own.
/// </summary>
internal sealed class SecretHeaders(IReadOnlyList<(string Name, string Value)> headers)
{
    private const string Prefix = "TRAX_SECRET_";

    public static SecretHeaders Read(IReadOnlyDictionary<string, string> variableByHeader, Func<string, string?> environment) =>
        new([.. variableByHeader.Select(header => (header.Key, ValueOf(header.Key, header.Value, environment)))]);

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
            .Distinct().OrderByDescending(secret => secret.Length).ToList();
        text = secrets.Aggregate(
            text, (redacted, secret) => Regex.Replace(redacted, string.Concat(secret.Select(Spellings)), "[redacted]"));

        // The cut may have fallen inside one, of which each sign may have grown to a \uXXXX.
        var longest = secrets.Select(secret => secret.Sum(one => char.IsAsciiLetterOrDigit(one) ? 1 : 6)).DefaultIfEmpty().Max();
        return isCut ? text[..Math.Max(0, text.Length - longest)] : text;
    }

    /// <summary>A pattern for a character as it is, in a URL or in JSON. Servers differ in which signs they escape.</summary>
    private static string Spellings(char character) => char.IsAsciiLetterOrDigit(character)
        ? $"{character}"
        : $@"(?:(?:%|\\u00)(?i:{(int)character:x2})|\\?\x{(int)character:x2}{(character == ' ' ? @"|\+" : "")})";

    private static string ValueOf(string header, string? variable, Func<string, string?> environment)
    {
        // What stands there in place of a variable's name may well be the secret itself, so it is not repeated.
        if (variable?.StartsWith(Prefix, StringComparison.Ordinal) != true)
        {
            throw new ArgumentException(
                $"headersFromEnv.{header}: give the name of an environment variable that starts with {Prefix}.");
        }

        return environment(variable)?.Trim() switch
        {
            null or "" => throw new ArgumentException(
                $"headersFromEnv.{header}: {variable} is not set. Add it to the WorkerPool's template."),
            var value when value.Any(character => character is < ' ' or > '~') =>
                throw new ArgumentException(
                    $"headersFromEnv.{header}: {variable} holds a line break or another character that a header cannot."),
            var value => value,
        };
    }
}
