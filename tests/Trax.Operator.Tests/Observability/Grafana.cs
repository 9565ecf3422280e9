using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Trax.Operator.Tests.Observability;

internal static partial class Grafana
{
    /// <summary>
    /// Has Prometheus' own engine run each query of the dashboard over the series of a real scrape, every one of them rising.
    /// Each must find something, with the labels that its legend shows.
    /// </summary>
    public static async Task AssertQueriesFindAsync(IEnumerable<string> series)
    {
        var dashboard = JsonNode.Parse(await File.ReadAllTextAsync(Repository.PathOf("config/grafana/trax.json")))!;
        var queries = dashboard["panels"]!.AsArray().SelectMany(panel => panel!["targets"]!.AsArray()).Select(target =>
        {
            var query = ((string)target!["expr"]!).Replace("$namespace", "shop").Replace("$__rate_interval", "5m")
                .Replace(" or vector(0)", "");
            var labels = Label().Matches((string?)target["legendFormat"] ?? "").Select(label => label.Groups[1].Value);
            return labels.Aggregate($"({query})", (found, label) => $"({found} unless on ({label}) vector(1))");
        }).ToList();
        var test = new
        {
            interval = "1m",
            input_series = series.Select(name => new { series = name, values = "1+1x10" }),
            promql_expr_test = queries.Select(query => new
            {
                expr = $"count({query}) > bool 0",
                eval_time = "10m",
                exp_samples = new[] { new { value = 1 } },
            }),
        };

        Assert.NotEmpty(queries);
        await Tools.RunAsync(
            "promtool", ["test", "rules", "/dev/stdin"], JsonSerializer.Serialize(new { tests = new[] { test } }));
    }

    [GeneratedRegex(@"\{\{(\w+)\}\}")]
    private static partial Regex Label();
}
