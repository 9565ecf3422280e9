using Trax.Cli.Shell;

namespace Trax.Cli.Cluster;

/// <param name="ByName">Whether each was named, and not merely matched.</param>
/// <param name="IsComplete">False if a name was not found, which has been reported.</param>
/// <param name="Namespace">Null for all of them.</param>
internal sealed record Selected(List<Item> Items, bool ByName, bool IsComplete, string? Namespace)
{
    public string Where => Namespace is null ? "in any namespace" : $"in {Namespace} namespace";
}

/// <summary>
/// kubectl's ways to pick resources: by name, with <c>-l</c> or with <c>--all</c>, here or with <c>-A</c> everywhere.
/// </summary>
internal sealed class Selection
{
    private readonly Kind[] _kinds;
    private readonly NamesArgument _names;
    private readonly Option<string> _selector = new("--selector", "-l")
    {
        Description = "Those whose labels match, as in team=sales.",
    };
    private readonly Option<bool> _everywhere = new("--all-namespaces", "-A") { Description = "Look in every namespace." };
    private readonly Option<bool>? _all;

    /// <param name="changes">A command that changes things takes all of them only when told to.</param>
    /// <param name="kinds">The first is what a bare name means.</param>
    public Selection(Command command, bool changes, params Kind[] kinds)
    {
        _kinds = kinds;
        _names = new($"The names of {kinds[0].Name}s{string.Concat(kinds[1..].Select(kind => $", or {kind.Singular}/NAME"))}.");
        command.Add(_names);
        command.Add(_selector);
        command.Add(_everywhere);
        if (changes)
        {
            command.Add(_all = new("--all") { Description = $"All {kinds[0].Name}s." });
        }
    }

    /// <summary>Reads <c>NAME</c> or <c>KIND/NAME</c>.</summary>
    public static (Kind Kind, string Name) Parse(string given, params Kind[] kinds) => given.Split('/', 2) is [var word, var name]
        ? (Array.Find(kinds, kind => kind.IsCalled(word))
            ?? throw new CommandException(
                $"\"{given}\" is not a {string.Join(" or ", kinds.Select(kind => kind.Singular))}."), name)
        : (kinds[0], given);

    public string? SelectorOf(ParseResult args) => args.GetValue(_selector);

    public string[] NamesIn(ParseResult args) => [.. (args.GetValue(_names) ?? []).Select(name => Parse(name, _kinds).Name)];

    public bool IsGiven(ParseResult args) => args.GetValue(_names) is [_, ..] || IsGivenBesidesNames(args);

    public bool IsGivenBesidesNames(ParseResult args) => args.GetValue(_selector) is not null || args.GetValue(_everywhere);

    /// <summary>Refuses what is unclear, before anything is sent.</summary>
    public void Check(ParseResult args)
    {
        var (named, selector) = (args.GetValue(_names) is [_, ..], args.GetValue(_selector));
        var ways = new[] { named, selector is not null, _all is not null && args.GetValue(_all) }.Count(given => given);
        var mistake = ways > 1 ? "give names, or --selector, or --all, but only one of them."
            : ways == 0 && _all is not null ? $"name a {_kinds[0].Name}, or use --selector or --all."
            : selector?.Trim() is "" && _all is not null
                ? "--selector is empty, which would match everything. To mean that, use --all."
            : named && args.GetValue(_everywhere) ? "a name cannot be looked up in all namespaces. Use -n."
            : null;
        if (mistake is not null)
        {
            throw new CommandException(mistake);
        }
    }

    public async Task<Selected> FindAsync(
        ParseResult args, Connection api, Terminal terminal, CancellationToken ct, string? apiVersion = null)
    {
        var kinds = Array.ConvertAll(_kinds, kind => kind with { Version = apiVersion ?? kind.Version });
        if (args.GetValue(_names) is not [_, ..] names)
        {
            var ns = args.GetValue(_everywhere) ? null : api.Namespace;
            return new(await api.ListAsync(kinds[0], ns, args.GetValue(_selector), ct), ByName: false, IsComplete: true, ns);
        }

        var (wanted, found) = (names.Select(name => Parse(name, kinds)).Distinct().ToList(), new List<Item>());
        foreach (var (kind, name) in wanted)
        {
            try
            {
                found.Add(await api.GetAsync(kind, api.Namespace, name, ct));
            }
            catch (ApiException error) when (!error.IsTransient)
            {
                terminal.Report(error);
            }
        }

        return new(found, ByName: true, found.Count == wanted.Count, api.Namespace);
    }
}
