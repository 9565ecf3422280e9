using System.Globalization;
using Microsoft.Extensions.Configuration;
using Npgsql;
using Trax.Execution;
using Trax.Schedules;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Hosting;

/// <summary>What a WorkerPool tells its pods, in the configuration section Trax.</summary>
internal sealed class PoolSettings
{
    public required string Database { get; init; }

    /// <summary>A file that holds the same address, and that changes with its Secret.</summary>
    public string? DatabaseFile { get; init; }

    public required int Concurrency { get; init; }

    public required TimeSpan DrainTimeout { get; init; }

    /// <summary>The pool's type, if it is given.</summary>
    public string? Type { get; init; }

    /// <summary>What a runner demands of those who call it.</summary>
    public string? Token { get; init; }

    /// <summary>In a Job pool, the attempt that the pod is for: its id, a slash, and its run's.</summary>
    public string? Attempt { get; init; }

    /// <summary>Whether lifecycle events go out through the database.</summary>
    public bool Broadcasts { get; init; }

    public static bool ReadBroadcasts(IConfiguration configuration) =>
        configuration["Trax:Broadcaster"]?.Trim().ToUpperInvariant() switch
        {
            null or "" or "NONE" => false,
            "POSTGRES" => true,
            _ => throw new ArgumentException(
                $"Trax__Broadcaster: \"{configuration["Trax:Broadcaster"]}\" is neither Postgres nor None. " +
                "For another broadcaster, call UseBroadcaster() in the program."),
        };

    public static PoolSettings From(IConfiguration configuration)
    {
        _ = Placement.ScopeIn(configuration);
        var (concurrency, drainTimeout) = (configuration["Trax:Concurrency"] ?? "8", configuration["Trax:DrainTimeout"] ?? "20m");
        return new PoolSettings
        {
            Type = configuration["Trax:Type"]?.Trim() is { Length: > 0 } type ? type : null,
            Token = configuration["Trax:Token"]?.Trim() is { Length: > 0 } token ? token : null,
            Attempt = configuration["Trax:Attempt"],
            Broadcasts = ReadBroadcasts(configuration),
            Database = ReadDatabase(configuration),
            DatabaseFile = configuration["Trax:DatabaseFile"] is { Length: > 0 } file ? file : null,
            Concurrency = int.TryParse(concurrency, CultureInfo.InvariantCulture, out var count) && count >= 1
                ? count
                : throw new ArgumentException($"Trax__Concurrency: \"{concurrency}\" is not a whole number of at least 1."),
            DrainTimeout = Durations.TryParse(drainTimeout, out var timeout, out var error) && timeout <= Limits.LongestTimeout
                ? timeout
                : throw new ArgumentException(
                    $"Trax__DrainTimeout: {error ?? $"it must be at most {Limits.LongestTimeout.Days}d."}"),
        };
    }

    /// <summary>
    /// Adds a file of certificates to an address that names none, and has the server checked against it: in full, unless the
    /// address has an <c>sslmode</c>.
    /// </summary>
    public static string Trusting(string? authorities, string database)
    {
        if (string.IsNullOrEmpty(authorities) || ConnectionStrings.Parse(database) is not { RootCertificate: null } address)
        {
            return database;
        }

        address.RootCertificate = authorities;
        address.SslMode = !address.ShouldSerialize("SSL Mode") ? SslMode.VerifyFull
            : address.SslMode == SslMode.Require ? SslMode.VerifyCA
            : address.SslMode;
        return address.ConnectionString;
    }

    private static string ReadDatabase(IConfiguration configuration)
    {
        if (configuration["Trax:Database"] is not { Length: > 0 } database)
        {
            throw new ArgumentException(
                "Trax__Database is not set. A WorkerPool sets it for its pods. " +
                "Elsewhere, set it to postgres://user:password@host/database.");
        }

        try
        {
            ConnectionStrings.Parse(database);
            return Trusting(configuration["Trax:DatabaseCa"], database);
        }
        catch (ArgumentException error)
        {
            throw new ArgumentException($"Trax__Database: {error.Message}", error);
        }
    }
}
