using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Runs;

/// <summary>Follows a resource, and tells the user what is new.</summary>
internal class Watcher(Terminal terminal)
{
    private static readonly TimeSpan Reconnect = TimeSpan.FromSeconds(1);

    private string? _said;

    /// <summary>Shows each version of a resource to a judge until that has a result. It sits out any outage.</summary>
    public async Task<T> WatchAsync<T>(Connection api, Item watched, Func<Item, Task<T?>> judge, CancellationToken ct)
        where T : class
    {
        while (true)
        {
            try
            {
                // A watch from no version can wait for a server's cache that only the next change would bring up to date.
                var current = await api.GetAsync(watched.Kind, watched.Namespace, watched.Name, ct);
                await foreach (var item in api.WatchAsync(current, ct))
                {
                    if (await judge(item) is { } result)
                    {
                        return result;
                    }
                }
            }
            catch (ApiException error) when (error.IsTransient)
            {
                SayOnce($"Still waiting, although {error.Message}");
            }

            await Task.Delay(Reconnect, ct);
        }
    }

    public void SayOnce(string news)
    {
        if (news != _said)
        {
            terminal.Note(_said = news);
        }
    }
}
