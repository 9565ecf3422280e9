using System.Runtime.InteropServices;
using System.Security.Cryptography.X509Certificates;

namespace Trax.Cli.Cluster;

/// <summary>
/// On Linux, .NET parses every authority that the system trusts before its first handshake, even if it is to trust none of them.
/// That takes longer than the rest of a command.
/// </summary>
internal static class SystemAuthorities
{
    private static readonly string[] Variables = ["SSL_CERT_FILE", "SSL_CERT_DIR"];

    /// <summary>Only the plugin's own process may do without them.</summary>
    public static bool MayBeSkipped { get; set; }

    /// <summary>Has them loaded from nowhere, and restores the environment for the programs that this one starts.</summary>
    public static void Skip()
    {
        if (!MayBeSkipped || !OperatingSystem.IsLinux())
        {
            return;
        }

        var before = Array.ConvertAll(Variables, Environment.GetEnvironmentVariable);
        Array.ForEach(Variables, name => _ = Set(name, "/dev/null/none", 1));
        using (var store = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly))
        {
            _ = store.Certificates;
        }

        foreach (var (name, value) in Variables.Zip(before))
        {
            _ = value is null ? Unset(name) : Set(name, value, 1);
        }
    }

    // OpenSSL reads the C library's environment, which Environment.SetEnvironmentVariable leaves alone.
    [DllImport("libc", EntryPoint = "setenv", BestFitMapping = false, CharSet = CharSet.Ansi)]
    private static extern int Set(string name, string value, int overwrite);

    [DllImport("libc", EntryPoint = "unsetenv", BestFitMapping = false, CharSet = CharSet.Ansi)]
    private static extern int Unset(string name);
}
