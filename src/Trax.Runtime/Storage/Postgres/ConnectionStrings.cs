using System.Data.Common;
using System.Text.RegularExpressions;
using Npgsql;

namespace Trax.Storage.Postgres;

/// <summary>
/// Reads the address of a database as people paste it: a <c>postgres://</c> URI, an Npgsql string, or libpq's pairs.
/// A badly escaped password can end up in any part, so no refusal repeats a value or carries an inner exception.
/// </summary>
internal static partial class ConnectionStrings
{
    private const int Longest = 16_384;
    private const string Escaping = "If the password holds any of / ? @ & %, write them as %2F %3F %40 %26 %25.";

    /// <exception cref="ArgumentException">The text is not a connection string, or names no host.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        text = Unwrap(text);
        if (text.Length is 0 or > Longest)
        {
            throw Refusal($"is {(text.Length == 0 ? "empty" : "too long")}. Use postgres://user:password@host:5432/database.");
        }

        var settings = new ConnectionSettings(text);
        var pairs = Scheme().Match(text) is { Success: true } scheme ? FromUri(text[scheme.Length..], scheme.Groups["name"].Value)
            : LibpqPairs().Match(text) is { Success: true } libpq ? FromLibpq(libpq)
            : FromNpgsql(text);
        foreach (var (key, value) in pairs)
        {
            settings.Set(key, value);
        }

        return settings.Finish();
    }

    /// <summary>The same database for another user, with nothing left of the first one's password. A URI stays a URI.</summary>
    public static string As(string text, string user, string password)
    {
        var address = Parse(text = Unwrap(text));
        var database = address.Database ?? address.Username;
        if (Scheme().Match(text) is not { Success: true } scheme)
        {
            (address.Username, address.Password, address.Database) = (user, password, database);
            return address.ConnectionString;
        }

        var uri = UriParts().Match(text[scheme.Length..]).Groups;
        var query = string.Join('&', uri["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries).Where(pair =>
            !LoginKey().IsMatch(Uri.UnescapeDataString(pair))));
        var login = $"{Uri.EscapeDataString(user)}:{Uri.EscapeDataString(password)}";
        var path = Uri.EscapeDataString(database ?? "");
        return $"{scheme.Value}{login}@{uri["hosts"].Value}/{path}{(query.Length > 0 ? "?" : "")}{query}";
    }

    internal static ArgumentException Refusal(string fault) => new($"The PostgreSQL connection string {fault}");

    // Files bring a byte-order mark or a last newline, and .env files their quotes.
    private static string Unwrap(string? text)
    {
        var trimmed = (text ?? "").TrimStart('\uFEFF').Trim();
        return trimmed is ['"', .., '"'] or ['\'', .., '\''] ? trimmed[1..^1].Trim() : trimmed;
    }

    // System.Uri takes neither several hosts nor none.
    private static IEnumerable<(string Key, string Value)> FromUri(string rest, string scheme)
    {
        if (scheme.ToUpperInvariant() is not ("POSTGRES" or "POSTGRESQL"))
        {
            throw Refusal("is a URI of another kind. Start it with postgres:// or postgresql://.");
        }

        var uri = UriParts().Match(rest).Groups;
        if (uri["database"].Value.Contains('@', StringComparison.Ordinal))
        {
            throw Refusal($"has an @ after its host. {Escaping}");
        }

        var hosts = uri["hosts"].Value.Split(',').Select(host => HostAndPort().Match(host)).ToList();
        if (!hosts.TrueForAll(host => host.Success))
        {
            throw Refusal($"has a host that is not a name with a numeric port. Put an IPv6 address in [brackets]. {Escaping}");
        }

        (string Key, string Value)[] parts =
        [
            ("user", uri["user"].Value),
            ("password", uri["password"].Value),
            ("host", string.Join(',', hosts.Select(host => host.Groups["host"].Value))),
            ("port", string.Join(',', hosts.Select(host => host.Groups["port"].Value))),
            ("dbname", uri["database"].Value),
        ];
        var query = uri["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair =>
            pair.Split('=', 2) is [var key, var value]
                ? (key, value)
                : throw Refusal($"has a parameter with no = in it. {Escaping}"));
        return parts.Concat(query).Select(pair => (Uri.UnescapeDataString(pair.Item1), Uri.UnescapeDataString(pair.Item2)));
    }

    private static IEnumerable<(string Key, string Value)> FromLibpq(Match pairs) =>
        pairs.Groups["key"].Captures.Zip(
            pairs.Groups["value"].Captures, (key, value) => (key.Value, Backslashed().Replace(value.Value, "$1")));

    private static List<(string Key, string Value)> FromNpgsql(string text)
    {
        try
        {
            var pairs = new DbConnectionStringBuilder { ConnectionString = text };
            return [.. pairs.Keys.Cast<string>().Select(key => (key, (string)pairs[key]))];
        }
        catch (ArgumentException)
        {
            throw Refusal(
                "is neither a postgres:// URI nor a list such as Host=db;Username=trax;Password=...;Database=trax. "
                + "In a list, put a value that holds a semicolon in quotes.");
        }
    }

    [GeneratedRegex(@"^(?i:jdbc:)?(?<name>[A-Za-z0-9]+)(\+\w+)?://")]
    private static partial Regex Scheme();

    // The last @ before the path ends the password, so an unescaped one within it does no harm.
    [GeneratedRegex(
        @"^((?<user>[^:/?]*)(:(?<password>[^/?]*))?@)?(?<hosts>[^/?]*)(/(?<database>[^?]*))?(\?(?<query>.*))?\z",
        RegexOptions.Singleline | RegexOptions.NonBacktracking)]
    private static partial Regex UriParts();

    [GeneratedRegex(@"^(\[(?<host>[^\]]+)\]|(?<host>[^:\[\]]*))(:(?<port>[0-9]*))?\z")]
    private static partial Regex HostAndPort();

    // Two or more pairs with spaces between them. A semicolon in the first value marks an Npgsql string.
    [GeneratedRegex(
        """
        ^(?<key>[a-z_]+) \s*=\s* (?> '(?<value>(\\.|[^'\\])*)' | (?<value>[^\s;']+) )
        (?> \s+ (?<key>[a-z_]+) \s*=\s* (?> '(?<value>(\\.|[^'\\])*)' | (?<value>[^\s']\S*) ) )+ \z
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex LibpqPairs();

    [GeneratedRegex("^(user( ?(name|id))?|uid|password|pwd|psw)=", RegexOptions.IgnoreCase)]
    private static partial Regex LoginKey();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Backslashed();
}
