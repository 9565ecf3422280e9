using System.Diagnostics;
using Trax.Testing;

namespace Trax.Benchmarks.Trials;

/// <summary>Whole commands of the plugin, through kubectl, on the local cluster with a long history.</summary>
internal static class Asking
{
    private const int Manifests = 20;
    private const int Rounds = 21;

    public static async Task<Figures> MeasureAsync(string _, int runs)
    {
        await using var cluster = await LocalCluster.StartAsync();
        await cluster.Namespace("default").ApplyAsync(string.Concat(Enumerable.Range(0, Manifests).Select(number => $$"""
            ---
            {apiVersion: trax.dev/v1alpha1, kind: TrainManifest, metadata: {name: job-{{number}}}, spec: {train: IEchoTrain} }

            """)));
        await UntilAsync($"select count(*) = {Manifests} from trax.manifest");
        await Sql.RunAsync(cluster.DatabaseUrl, History(runs));
        await UntilAsync($"select coalesce(sum(completed + failed), 0) = {runs} from trax.manifest_total");
        await Sql.RunAsync(cluster.DatabaseUrl, "vacuum analyze");
        await Sql.RunAsync(cluster.DatabaseUrl, "checkpoint");

        Dictionary<string, (string[] Arguments, int Lines)> commands = new()
        {
            ["get"] = (["get", "trainmanifests"], Manifests + 1),
            ["logs"] = (["trax", "logs", "job-7"], 100),
            ["runs"] = (["trax", "runs", "--since=7d"], 101),
            ["failures"] = (["trax", "runs", "job-7", "--state=failed"], 101),
        };
        var samples = commands.ToDictionary(command => command.Key, _ => new List<double>());
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (name, (arguments, lines)) in commands)
            {
                var began = Stopwatch.GetTimestamp();
                var printed = await cluster.KubectlAsync(arguments);
                samples[name].Add(printed.Count('\n') == lines
                    ? Stopwatch.GetElapsedTime(began).TotalMilliseconds
                    : throw new InvalidOperationException($"{name} did not print {lines} lines:\n{printed}"));
            }
        }

        var figures = new Figures();
        samples.ToList().ForEach(times => figures[times.Key] = Figures.Percentile(times.Value, 0.5));
        return figures;

        Task UntilAsync(string query) =>
            Eventually.True(() => Sql.ScalarAsync<bool>(cluster.DatabaseUrl, query), query, TimeSpan.FromMinutes(10));
    }

    /// <summary>One in 47 has failed. Each has logged a line, and the latest of each manifest 100.</summary>
    private static string History(int runs) => $"""
        insert into trax.metadata (
            external_id, scope, name, train_state, manifest_id, work_queue_id, worker_pool, created_at, scheduled_time,
            start_time, end_time, input, failure_reason)
        select gen_random_uuid(), 'default', 'IEchoTrain', case when n % 47 = 0 then 'failed' else 'completed' end,
            (select min(id) from trax.manifest) + n % {Manifests}, n, 'default', at, at, at, at + interval '200 ms',
            jsonb_build_object('n', n), case when n % 47 = 0 then 'No answer.' end
        from generate_series(1, {runs}) n,
            lateral (select now() - interval '29 days' * (1 - n::float / {runs}) - interval '1 s') run(at);

        insert into trax.log (metadata_id, logged_at, level, category, message)
        select id, start_time, 'information', 'App.Fetch', 'Fetched page ' || line
        from trax.metadata, generate_series(1, case when work_queue_id > {runs - Manifests} then 100 else 1 end) line
        """;
}
