using System.Collections;
using System.Text.RegularExpressions;

namespace Trax.Worker.Commands;

/// <summary>
/// A pod's variables are meant for its commands, yet <c>PGOPTIONS</c>, <c>Logging__…</c> and the like would steer the worker.
/// </summary>
internal static partial class CommandVariables
{
    /// <summary>What has been taken out of this process's environment, and goes back into each command's.</summary>
    public static IReadOnlyDictionary<string, string?> Aside { get; private set; } = new Dictionary<string, string?>();

    /// <summary>Call it before anything reads the environment.</summary>
    public static void SetAside()
    {
        Aside = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>()
            .Where(variable => !OfTheWorker().IsMatch((string)variable.Key))
            .ToDictionary(variable => (string)variable.Key, variable => (string?)variable.Value);
        foreach (var name in Aside.Keys)
        {
            Environment.SetEnvironmentVariable(name, null);
        }
    }

    [GeneratedRegex(
        @"^(Trax__|TRAX_SECRET_|OTEL_|KUBERNETES_|POD_|SSL_CERT_)|^(ASPNETCORE_(URLS|HTTP_PORTS)|\w+_PROXY|HOME|TMPDIR|TZDIR)\z",
        RegexOptions.IgnoreCase)]
    private static partial Regex OfTheWorker();
}
