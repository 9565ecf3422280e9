using System.IO.Compression;
using Trax.Testing;

namespace Trax.Packaging.Tests;

public sealed class PackageTests(Release release)
{
    [Theory]
    [InlineData("Runtime")]
    [InlineData("Aws")]
    [InlineData("Dashboard")]
    [InlineData("GraphQL")]
    [InlineData("RabbitMq")]
    [InlineData("Testing", "TestKit")]
    public async Task A_library_comes_with_its_readme_docs_symbols_and_commit(string library, string? assembly = null)
    {
        var file = Path.Combine(release.Packages, $"KubeTrax.{library}.{Release.Version}");
        using var package = ZipFile.OpenRead($"{file}.nupkg");
        using var symbols = ZipFile.OpenRead($"{file}.snupkg");
        using var reader = new StreamReader(package.GetEntry($"KubeTrax.{library}.nuspec")!.Open());
        var nuspec = await reader.ReadToEndAsync();

        Assert.NotNull(package.GetEntry("README.md"));
        Assert.NotNull(package.GetEntry($"lib/net10.0/Trax.{assembly ?? library}.xml"));
        Assert.NotNull(symbols.GetEntry($"lib/net10.0/Trax.{assembly ?? library}.pdb"));
        Assert.Contains((await Command.RunAsync("git", "-C", release.Clone, "rev-parse", "HEAD")).Trim(), nuspec);
        Assert.Equal(
            library != "Runtime",
            nuspec.Contains($"""id="KubeTrax.Runtime" version="[{Release.Version}]""", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_chart_in_the_checkout_has_the_version_of_the_packages()
    {
        var chart = await File.ReadAllLinesAsync(Repository.PathOf("charts/trax/Chart.yaml"));

        Assert.Contains($"version: {Release.Version}", chart);
        Assert.Contains($"appVersion: {Release.Version}", chart);
    }

    [Theory]
    [InlineData("from-packages", """dotnet nuget add source "$PACKAGES"; dotnet add package KubeTrax.Dashboard""")]
    [InlineData("from-clone", """dotnet add reference "$1/src/Trax.Dashboard"; unset NUGET_PACKAGES NUGET_FALLBACK_PACKAGES""")]
    public async Task A_published_app_runs_a_scheduled_train_and_serves_the_dashboard_with_its_assets(
        string folder, string install)
    {
        var database = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync();
        var script = $"""
            dotnet new web --name App --output . --no-restore
            dotnet new nugetconfig
            cp "$1/tests/Trax.Packaging.Tests/App/Program.cs" .
            {install}
            dotnet publish --output published -p:RunAnalyzers=false -p:ContinuousIntegrationBuild=true
            timeout 120 published/App "$2"
            """;

        var lines = (await release.Script(folder, script, release.Clone, database).RunAsync()).Split('\n');

        Assert.Contains("output 42", lines);
        Assert.Equal(
            ["asset 200 text/css", "asset 200 text/javascript"],
            lines.Where(line => line.StartsWith("asset ", StringComparison.Ordinal)).Distinct().Order());
    }
}
