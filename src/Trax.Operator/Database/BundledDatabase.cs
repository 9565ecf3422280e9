using System.Diagnostics;
using System.Net;
using System.Security.Cryptography;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Resources;

namespace Trax.Operator.Database;

internal static class BundledDatabase
{
    /// <summary>Within the startup probe's patience. A service mesh's proxy may take this long to let a pod out.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(100);

    /// <summary>
    /// Makes the password, unless there is one, and returns the address. The Secret belongs to no release, so that it outlives
    /// an uninstall together with the volume that it opens.
    /// </summary>
    public static async Task<string?> EnsureSecretAsync(ApiClient api, OperatorSettings settings)
    {
        for (var began = Stopwatch.GetTimestamp(); ; await Task.Delay(TimeSpan.FromSeconds(1)))
        {
            try
            {
                await CreateSecretAsync(api, settings, settings.BundledDatabaseHost!);
                return await api.ReadDatabaseAddressAsync(settings, CancellationToken.None);
            }
            catch (Exception error) when (error is HttpRequestException or HttpOperationException or OperationCanceledException
                && Stopwatch.GetElapsedTime(began) < Patience)
            {
                await Console.Error.WriteLineAsync(
                    $"The database's Secret cannot be made yet: {error.GetBaseException().Message}");
            }
        }
    }

    private static async Task CreateSecretAsync(ApiClient api, OperatorSettings settings, string host)
    {
        var password = RandomNumberGenerator.GetHexString(48, lowercase: true);
        var secret = new V1Secret
        {
            // This user is a superuser, so pools get roles of their own. Those of a database that 0.1 made may rely on having it.
            Metadata = new()
            {
                Name = settings.DatabaseSecret,
                Annotations = new Dictionary<string, string> { [Marks.PoolRoles] = "true" },
            },
            StringData = new Dictionary<string, string>
            {
                ["password"] = password,
                [settings.DatabaseSecretKey] = $"postgres://trax:{password}@{host}:5432/trax",
            },
        };

        try
        {
            await api.CoreV1.CreateNamespacedSecretAsync(secret, settings.Namespace);
        }
        catch (HttpOperationException error) when (error.Status == HttpStatusCode.Conflict)
        {
            // An earlier start, or the other replica, has made it.
        }
    }
}
