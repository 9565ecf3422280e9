using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;
using Trax.Loops;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Storage.Postgres;

/// <summary>Holds an app's start until its database is up and migrated, and fails it at once if waiting cannot help.</summary>
/// <param name="database">What to wait for.</param>
/// <param name="scope">The app's. In a namespace, the operator is expected to migrate. Otherwise a missing schema shows at the
/// first use.</param>
/// <param name="logger">Where to say what is being waited for.</param>
internal sealed partial class DatabaseStartup(Database database, string scope, ILogger<DatabaseStartup> logger) : IHostedService
{
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var waitsForSchema = scope.Length > 0;
        try
        {
            await Outage.WaitOutAsync(
                () => CheckAsync(cancellationToken),
                error => error is SchemaBehindException ? waitsForSchema : Outage.IsCauseOf(error),
                cause => Waiting(database.Settings.Host, cause),
                cancellationToken);
        }
        catch (SchemaBehindException) when (!waitsForSchema)
        {
            // It may well be there by the first use.
        }
        catch (NpgsqlException error)
        {
            throw new InvalidOperationException(
                $"Trax cannot use the database at {database.Settings.Host}: {RepeatedFailureLog.CauseOf(error)}", error);
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>With another namespace's credential, every read would find nothing.</summary>
    private async Task CheckAsync(CancellationToken ct)
    {
        if (await database.Run("ConfinedTo").ListAsync(row => row.OptionalText("scope"), ct) is [{ } own] && own != scope)
        {
            throw new InvalidOperationException(
                $"The database's user {database.Settings.Username} is for the namespace {own} alone. Set Trax__Scope to {own}.");
        }
    }

    [LoggerMessage(LogLevel.Warning, "Waiting for the database at {Host}: {Cause}")]
    private partial void Waiting(string? host, string cause);
}
