using System.Globalization;
using System.Text.Json;
using Trax.Benchmarks.Trials;
using Trax.Testing;

namespace Trax.Benchmarks.Reporting;

/// <summary>Runs every trial once in each round, so that whatever else the machine does falls on all of them alike.</summary>
internal static class Report
{
    /// <summary>A copy of this program that scripts/bench has given the library of the first release.</summary>
    private static string OnFirstRelease => Repository.PathOf("artifacts/benchmarks-on-first-release/Trax.Benchmarks");

    public static async Task PrintAsync(Comparison[] comparisons, int rounds)
    {
        await using var server = await PostgresServer.StartAsync();
        var admin = await server.CreateDatabaseAsync();
        var results = comparisons.SelectMany(comparison => new[] { comparison.Trax, comparison.Other }).OfType<Run>().Distinct()
            .ToDictionary(run => run, _ => new List<Figures>());
        for (var round = 1; round <= rounds; round++)
        {
            foreach (var (run, figures) in results)
            {
                var database = await server.CreateDatabaseAsync();
                var printed = await CommandFor(run, database).RunAsync();
                figures.Add(JsonSerializer.Deserialize<Figures>(printed)!);
                var release = run.OnFirstRelease ? " on 0.1" : "";
                await Console.Error.WriteAsync($"round {round}, {run.Trial} {run.Count}{release}: {printed}");
                await Sql.RunAsync(admin, $"drop database {new Uri(database).Segments[^1]} with (force)");
            }
        }

        var version = await Sql.ScalarAsync<string>(admin, "show server_version");
        Console.WriteLine($"Medians of {rounds} rounds, on {Environment.ProcessorCount} cores and PostgreSQL {version}.");
        Console.WriteLine();
        Console.WriteLine("| measure | Trax | against | its figure | ratio |");
        Console.WriteLine("| --- | --- | --- | --- | --- |");
        foreach (var comparison in comparisons)
        {
            var trax = Median(comparison.Trax, comparison.Figure);
            double? other = comparison.Other is { } run ? Median(run, comparison.OtherFigure ?? comparison.Figure) : null;
            Console.WriteLine(
                $"| {comparison.Measure} | {Format(trax)} | {comparison.Against} | {Format(other)} | {trax / other:F2} |");
        }

        double Median(Run run, string figure) => Figures.Percentile(results[run].Select(figures => figures[figure]), 0.5);
    }

    private static Command CommandFor(Run run, string database)
    {
        var count = run.Count.ToString(CultureInfo.InvariantCulture);
        var command = run.Trial.Split(' ') is [var peer, var measure]
            ? new Command("node", $"benchmarks/peers/{(peer == "dbos" ? "dbos" : "peer")}.js", peer, measure, database, count)
            : new Command(run.OnFirstRelease ? OnFirstRelease : Environment.ProcessPath!, "trial", run.Trial, database, count);
        return command with { Deadline = TimeSpan.FromMinutes(15) };
    }

    private static string? Format(double? figure) => figure?.ToString(figure < 100 ? "N1" : "N0", CultureInfo.InvariantCulture);
}
