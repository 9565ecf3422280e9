using Trax.Cli.Shell;

namespace Trax.Cli.Cluster;

/// <summary>kubectl's flags that say which cluster to talk to, and as whom.</summary>
internal sealed class ClusterOptions
{
    private readonly Option<string> _kubeconfig = Flag<string>("The kubeconfig file to use.", "--kubeconfig");
    private readonly Option<string> _context = Flag<string>("The kubeconfig's context to use.", "--context");
    private readonly Option<string> _user = Flag<string>("The user to impersonate.", "--as");
    private readonly Option<string[]> _groups = Flag<string[]>("A group to impersonate. It can be repeated.", "--as-group");

    public Option<string> Namespace { get; } = Flag<string>("The namespace, if not the context's.", "--namespace", "-n");

    public void AddTo(Command root)
    {
        foreach (var option in (Option[])[Namespace, _context, _kubeconfig, _user, _groups])
        {
            root.Add(option);
        }
    }

    public Connection Connect(ParseResult args)
    {
        var named = args.GetValue(_kubeconfig);
        string[] candidates = named is not null ? [named]
            : Environment.GetEnvironmentVariable("KUBECONFIG") is { Length: > 0 } list ? list.Split(Path.PathSeparator)
            : [Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".kube", "config")];
        var files = candidates.Where(File.Exists).ToList();
        try
        {
            var server = files is [_, ..] ? Kubeconfigs.Read(files, args.GetValue(_context))
                : (named is null ? Kubeconfigs.InCluster() : null) ?? throw new CommandException(
                    $"there is no kubeconfig at {string.Join(" or ", candidates)}. Set KUBECONFIG or --kubeconfig.");
            var ns = args.GetValue(Namespace).OrNull() ?? server.Namespace ?? "default";
            server = server with
            {
                ActsAs = args.GetValue(_user) ?? server.ActsAs,
                ActsAsGroups = args.GetValue(_groups) is [_, ..] given ? given : server.ActsAsGroups,
            };
            return ResourceNames.IsValid(ns)
                ? new(server, ns)
                : throw new CommandException($"\"{ns}\" cannot be the name of a namespace.");
        }
        catch (Exception error) when (error is not CommandException)
        {
            throw new CommandException(
                $"the kubeconfig {string.Join(Path.PathSeparator, files)} cannot be used: {error.Message}");
        }
    }

    private static Option<T> Flag<T>(string description, string name, params string[] aliases) =>
        new(name, aliases) { Description = description, Recursive = true };
}
