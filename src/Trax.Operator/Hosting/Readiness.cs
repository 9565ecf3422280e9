using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Operator.Hosting;

/// <summary>
/// What /readyz answers. An API server that is down does not count, since ticks and dispatch go on without it.
/// </summary>
internal sealed class Readiness(
    Storage.Postgres.Database database, Wakeups wakeups, Leadership leadership, OperatorSettings settings,
    ILogger<Readiness> logger)
{
    /// <summary>Less than the probe's own timeout, so that the answer has the cause.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private readonly FailureLog _failures = new("Writing to the database", logger);
    private readonly FailureLog _lacks = new("Isolating the namespaces", logger);

    public async Task<IResult> AnswerAsync(CancellationToken ct) =>
        (await WhyDatabaseIsDownAsync(ct) ?? leadership.Fault ?? await WhyNotIsolatedAsync(ct)) is { } cause
            ? Results.Text(cause, statusCode: StatusCodes.Status503ServiceUnavailable)
            : Results.Text("ok");

    /// <summary>Null if it takes writes, and the loops that schedule and dispatch are working.</summary>
    public async Task<string?> WhyDatabaseIsDownAsync(CancellationToken ct)
    {
        try
        {
            await database.Run("TryWriting").RunAsync(ct).WaitAsync(Patience, wakeups.Time, ct);
            return wakeups.Failures.Lasting is { } lasting ? Outage.Describe(lasting) : null;
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            _failures.Report(error, ct);
            return Outage.Describe(error);
        }
    }

    /// <summary>Every replica asks, so that an upgrade which turns isolation on does not seem to have worked.</summary>
    private async Task<string?> WhyNotIsolatedAsync(CancellationToken ct)
    {
        if (!settings.IsolatesNamespaces || (await RoleSetup.ReadAsync(database, ct)).Lack is not { } lack)
        {
            return null;
        }

        _lacks.Report(new MissingGrantException(lack), ct);
        return $"database.isolation: {lack}";
    }
}
