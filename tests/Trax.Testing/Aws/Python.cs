namespace Trax.Testing;

internal static class Python
{
    /// <summary>The one in TRAX_PYTHON or on PATH, if it has these modules.</summary>
    public static async Task<string> WithAsync(params string[] modules)
    {
        const string HasAll = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))";
        var python = Environment.GetEnvironmentVariable("TRAX_PYTHON") ?? "python3";
        return (await new Command("env", [python, "-c", HasAll, .. modules]).TryRunAsync()).ExitCode == 0
            ? python
            : throw new InvalidOperationException(
                $"The AWS tests need Python with {string.Join(", ", modules)}. scripts/test fetches them.");
    }
}
