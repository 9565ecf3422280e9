using Trax.Cli.Cluster;
using Trax.Cli.Runs;
using Trax.Cli.Shell;

namespace Trax.Cli.Notifiers;

internal sealed class NotifyCommand : Command
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    private readonly Argument<string> _name = new("NAME") { Description = "The Notifier." };

    public NotifyCommand(Terminal terminal, ClusterOptions cluster)
        : base("notify", "Sends a test message through a Notifier, and says whether it was delivered.")
    {
        Add(_name);
        SetAction((args, ct) => NotifyAsync(args, terminal, cluster, ct));
    }

    private async Task<int> NotifyAsync(ParseResult args, Terminal terminal, ClusterOptions cluster, CancellationToken ct)
    {
        var (kind, name) = Selection.Parse(args.GetRequiredValue(_name), Kind.Notifier);
        using var api = cluster.Connect(args);
        var value = Guid.NewGuid().ToString("N");
        var annotations = new Dictionary<string, string> { [Marks.TestRequested] = value };
        var item = await api.PatchAsync(
            await api.GetAsync(kind, api.Namespace, name, ct), new { metadata = new { annotations } }, ct);

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(Patience);
        try
        {
            var test = await new Watcher(terminal).WatchAsync(
                api, item,
                one => Task.FromResult(
                    one.As<NotifierResource>().Status.LastTest is { } last && last.Value == value ? last : null),
                deadline.Token);
            terminal.Say(test.Error is null
                ? $"{item} has delivered a test"
                : throw new CommandException($"{item} could not deliver a test. {test.Error}"));
            return ExitCodes.Success;
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            terminal.Report(new($"the operator has not answered. See whether it is running, and kubectl describe {item}"));
            return ExitCodes.OutcomeUnknown;
        }
    }
}
