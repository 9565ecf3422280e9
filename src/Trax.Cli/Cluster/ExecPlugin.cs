using System.ComponentModel;
using System.Diagnostics;
using Trax.Cli.Shell;

namespace Trax.Cli.Cluster;

/// <summary>What a credential plugin answers: a token, or a certificate with its key.</summary>
internal sealed record ExecCredential(
    string? Token = null, string? ClientCertificateData = null, string? ClientKeyData = null,
    DateTimeOffset? ExpirationTimestamp = null);

/// <summary>
/// Runs a kubeconfig's credential plugin as kubectl does: once, with its arguments as they are and the terminal for a login, and
/// again when its token has expired.
/// </summary>
/// <param name="exec">The user's <c>exec</c>.</param>
/// <param name="folder">That of the kubeconfig which defines the user.</param>
/// <param name="cluster">What <c>provideClusterInfo</c> tells the plugin.</param>
internal sealed class ExecPlugin(JsonNode exec, string folder, JsonObject cluster)
{
    private readonly Lock _running = new();
    private ExecCredential? _credential;

    public ExecCredential Credential
    {
        get
        {
            lock (_running)
            {
                return _credential is null || _credential.ExpirationTimestamp < DateTimeOffset.UtcNow
                    ? _credential = Run()
                    : _credential;
            }
        }
    }

    private string Command => $"{exec["command"]}";

    private ExecCredential Run()
    {
        using var process = Start();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw Failure($"exited with code {process.ExitCode}. If your login has expired, log in again.");
        }

        try
        {
            return JsonNode.Parse(output)?["status"]?.Deserialize<ExecCredential>(JsonSerializerOptions.Web)
                is { } credential and ({ Token.Length: > 0 } or { ClientCertificateData: not null, ClientKeyData: not null })
                ? credential
                : throw Failure("gave neither a token nor a certificate with its key.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw Failure("did not print an ExecCredential. If your login has expired, log in again.");
        }
    }

    private Process Start()
    {
        var mode = $"{exec["interactiveMode"]}";
        var isInteractive = mode != "Never" && !Console.IsInputRedirected;
        if (mode == "Always" && !isInteractive)
        {
            throw Failure("needs a terminal, and standard input is not one.");
        }

        var start = new ProcessStartInfo(Locate(), (exec["args"] as JsonArray ?? []).Select(word => $"{word}"))
        {
            RedirectStandardOutput = true,
            RedirectStandardInput = !isInteractive,
        };
        foreach (var variable in (exec["env"] as JsonArray ?? []).OfType<JsonObject>())
        {
            start.Environment[$"{variable["name"]}"] = $"{variable["value"]}";
        }

        var spec = new JsonObject { ["interactive"] = isInteractive };
        if ($"{exec["provideClusterInfo"]}" == "true")
        {
            spec["cluster"] = cluster.DeepClone();
        }

        var info = new JsonObject { ["apiVersion"] = $"{exec["apiVersion"]}", ["kind"] = "ExecCredential", ["spec"] = spec };
        start.Environment["KUBERNETES_EXEC_INFO"] = info.ToJsonString();
        try
        {
            var process = Process.Start(start)!;
            if (!isInteractive)
            {
                process.StandardInput.Close();
            }

            return process;
        }
        catch (Win32Exception error)
        {
            throw Failure($"cannot be started: {new Win32Exception(error.NativeErrorCode).Message}. {exec["installHint"]}");
        }
    }

    /// <summary>.NET would look for a bare name in the current folder first, where anybody's file of that name may lie.</summary>
    private string Locate()
    {
        if (Path.GetFileName(Command) != Command)
        {
            return Path.GetFullPath(Command, folder);
        }

        string[] endings =
            OperatingSystem.IsWindows() ? ["", .. $"{Environment.GetEnvironmentVariable("PATHEXT")}".Split(';')] : [""];
        return $"{Environment.GetEnvironmentVariable("PATH")}".Split(Path.PathSeparator).Where(Path.IsPathRooted)
            .SelectMany(_ => endings, (place, ending) => Path.Combine(place, Command + ending))
            .FirstOrDefault(file => File.Exists(file) && (!OperatingSystem.IsWindows() || Path.HasExtension(file)))
            ?? throw Failure($"is not on PATH. {exec["installHint"]}");
    }

    private CommandException Failure(string what) => new($"the kubeconfig's credential plugin {Command} {what}".TrimEnd());
}
