using Microsoft.Extensions.Logging;
using Trax.Dashboard.Access;

namespace Trax.Dashboard.Actions;

/// <summary>The one way to change anything: it refuses those who lack the right, and logs who did what.</summary>
internal sealed partial class Audit(Visitor visitor, Permissions permissions, ILogger<Audit> logger)
{
    public async Task<T> RunAsync<T>(Right right, IEnumerable<string> scopes, string action, Func<Task<T>> change)
    {
        visitor.DemandWrite();
        foreach (var scope in scopes.Distinct())
        {
            await permissions.DemandAsync(right, scope);
        }

        var result = await change();
        Acted(visitor.Name ?? "A local user", action);
        return result;
    }

    public Task RunAsync(Right right, IEnumerable<string> scopes, string action, Func<Task> change) =>
        RunAsync(right, scopes, action, async () =>
        {
            await change();
            return true;
        });

    [LoggerMessage(LogLevel.Information, "{User} used the dashboard to {Action}")]
    private partial void Acted(string user, string action);
}
