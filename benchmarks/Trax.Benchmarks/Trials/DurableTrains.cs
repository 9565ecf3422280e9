using System.Diagnostics;
using Microsoft.Extensions.Hosting;

namespace Trax.Benchmarks.Trials;

internal sealed record Case(int Number);

internal sealed class ThreeSteps : ServiceTrain<Case, Case>
{
    protected override Route<Case> Junctions() => Durable().Chain<Increment>().Chain<Increment>().Chain<Finish>();
}

internal sealed class Sleeper : ServiceTrain<Nap, Nap>
{
    protected override Route<Nap> Junctions() => Durable().Sleep(TimeSpan.FromDays(3));
}

internal sealed record Nap(int Number);

internal sealed class Increment : Junction<Case, Case>
{
    public override Task<Case> Run(Case input) => Task.FromResult(new Case(input.Number + 1));
}

internal sealed class Finish : Junction<Case, Case>
{
    public override Task<Case> Run(Case input)
    {
        Starts.Count();
        return Task.FromResult(new Case(input.Number + 1));
    }
}

internal static class DurableTrains
{
    public static async Task<Figures> ThreeStepsAsync(string database, int runs)
    {
        var figures = await Draining.QueuedAsync(database, runs, enqueue: async app =>
        {
            foreach (var numbers in Enumerable.Range(0, runs).Chunk(5000))
            {
                await app.Get<ITrainClient>().QueueManyAsync<ThreeSteps, Case>(numbers.Select(number => new Case(number)));
            }
        });
        var stored = await Sql.ScalarAsync<long>(database, "select count(*) from trax.step where is_done and value is not null");
        return stored == 3L * runs ? figures : throw new InvalidOperationException($"{runs} runs have stored {stored} steps.");
    }

    /// <summary>Plain jobs beside sleeping runs, which are copies of the rows of one that has really fallen asleep.</summary>
    public static async Task<Figures> BesideSleepersAsync(string database, int sleepers)
    {
        using (var app = App.Build(database))
        {
            await app.StartAsync();
            var run = await app.Get<ITrainClient>().QueueAsync<Sleeper, Nap>(new(0));
            while ((await app.Get<ITrainClient>().GetAsync(run.ExternalId))!.WaitsFor?.Reason != WaitReason.Sleeping)
            {
                await Task.Delay(10);
            }

            await app.StopAsync();
        }

        foreach (var (table, id) in new[] { ("work_queue", "external_id"), ("metadata", "external_id"), ("step", "run_id") })
        {
            var columns = await Sql.ScalarAsync<string>(database, $"""
                select string_agg(column_name, ',') from information_schema.columns
                where (table_schema, table_name, is_generated) = ('trax', '{table}', 'NEVER')
                  and column_name not in ('id', '{id}')
                """);
            await Sql.RunAsync(database, $"""
                insert into trax.{table} ({id}, {columns})
                select md5(n::text)::uuid::text, {columns} from trax.{table}, generate_series(2, {sleepers}) n
                """);
        }

        // As after the days over which so many would gather.
        await Sql.RunAsync(database, "vacuum analyze");
        await Sql.RunAsync(database, "checkpoint");
        var latency = await Starting.ByPoolAsync(database, 550);
        var figures = await Draining.QueuedAsync(database, 100_000);
        (figures["median"], figures["megabytes"]) = (latency["median"], Process.GetCurrentProcess().PeakWorkingSet64 / 1e6);
        return figures;
    }
}
