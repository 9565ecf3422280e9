using Microsoft.Extensions.Logging;
using Trax.Dashboard.Access;
using Trax.Dashboard.Browser;
using Trax.Dashboard.Installations;

namespace Trax.Dashboard.Actions;

/// <summary>The one way to change anything: it refuses those who lack the right, and logs who did what.</summary>
internal sealed partial class Audit(
    Visitor visitor, Viewer viewer, Permissions permissions, Installation installation, ILogger<Audit> logger)
{
    public async Task<T> RunAsync<T>(Right right, IEnumerable<string> scopes, string action, Func<Task<T>> change)
    {
        visitor.DemandWrite();
        if (visitor.HasSession && !await viewer.IsStillSignedInAsync(isIdle: false))
        {
            throw new InvalidOperationException("Nothing was done, because your session has ended or cannot be checked.");
        }

        foreach (var scope in scopes.Distinct())
        {
            await permissions.DemandAsync(right, scope);
        }

        // A change whose answer is lost may have been made. So the database is tried first, when it is certain that none was.
        var fate = "Nothing was done.";
        try
        {
            await installation.NowAsync(default);
            fate = "This may or may not have been done, so look before you try again.";
            var result = await change();
            Acted(visitor.Name ?? "A local user", action);
            return result;
        }
        catch (Exception error) when (DatabaseErrors.IsCauseOf(error))
        {
            Failed(error, action);
            throw new InvalidOperationException($"{fate} {DatabaseErrors.Explain(error)}");
        }
    }

    public Task RunAsync(Right right, IEnumerable<string> scopes, string action, Func<Task> change) =>
        RunAsync(right, scopes, action, async () =>
        {
            await change();
            return true;
        });

    [LoggerMessage(LogLevel.Information, "{User} used the dashboard to {Action}")]
    private partial void Acted(string user, string action);

    [LoggerMessage(LogLevel.Warning, "The dashboard could not {Action}")]
    private partial void Failed(Exception error, string action);
}
