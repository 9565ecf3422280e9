namespace Trax.Faults.Limits;

/// <summary>
/// Each process has a hard limit on its heap, which catches a peak, and is asked what survives a collection, which catches a
/// leak.
/// </summary>
public static class Memory
{
    private const long MiB = 1024 * 1024;

    /// <summary>
    /// Each thread keeps about 28 KB of buffers, and a worker can grow one for each slot, at any time. That would read as a leak.
    /// </summary>
    private static readonly NodeSettings Limited = new() { HeapLimit = 96 * MiB, ThreadLimit = 16 };

    /// <summary>The usual slack is less than eight bytes for each job in the backlog, or each line.</summary>
    private static async Task<long> StaysFlatAsync(Node node, string what, long before, long slack = 6 * MiB)
    {
        // One look may catch full batches on their way. A leak is there in all of them.
        long[] looks = [await node.LiveHeapAsync(), await node.LiveHeapAsync(), await node.LiveHeapAsync()];
        var after = looks.Min();
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{what}: {(double)before / MiB:F1} MiB live before, {(double)after / MiB:F1} MiB after");

        Assert.InRange(after, 0, before + slack);
        Assert.DoesNotContain(nameof(OutOfMemoryException), node.Log, StringComparison.Ordinal);
        return after;
    }

    public sealed class WithABacklog
    {
        [Fact]
        public async Task It_stays_flat_in_a_scheduler_and_a_worker_that_face_a_million_jobs()
        {
            await using var server = await PostgresServer.StartAsync();
            await using var rig = await Rig.CreateAsync(server);
            var first = await rig.QueueAsync(new Job());
            var (scheduler, worker) = (
                rig.Start(Limited with { Role = "scheduler" }), rig.Start(Limited with { Concurrency = 200 }));
            await rig.EndOfAsync(first);
            var before = await Task.WhenAll(scheduler.LiveHeapAsync(), worker.LiveHeapAsync());

            await rig.ExecuteAsync($$"""
                insert into trax.work_queue (external_id, scope, train, input, status, origin, priority, scheduled_time, run_at)
                select number, '', '{{typeof(IJobTrain).FullName}}', '{}', 'queued', 'caller', 0, now(), now()
                from generate_series(1, 1002000) number
                """);

            // The first look finds what the backlog costs, and the second what each job that has run leaves behind.
            await rig.UntilAsync("select max(id) > 5000 from trax.metadata");
            var warm = await Task.WhenAll(
                StaysFlatAsync(scheduler, "scheduler", before[0]), StaysFlatAsync(worker, "worker", before[1]));
            await rig.UntilAsync("select max(id) > 105000 from trax.metadata", Rig.Patience * 3);
            await StaysFlatAsync(scheduler, "scheduler, 100,000 jobs on", warm[0], slack: 2 * MiB);
            await StaysFlatAsync(worker, "worker, 100,000 jobs on", warm[1], slack: 2 * MiB);
        }
    }

    public sealed class WithAFloodOfLogs
    {
        [Fact]
        public async Task It_stays_flat_and_the_stored_log_has_its_start_a_mark_and_its_end()
        {
            await using var rig = await Rig.CreateAsync();
            await rig.StartSchedulerAsync();
            var worker = rig.Start(Limited);
            await rig.EndOfAsync(await rig.QueueAsync(new Job()));
            var before = await worker.LiveHeapAsync();

            var run = await rig.QueueAsync(new Job(Act.Flood) { Repeat = 20 });

            await Eventually.True(
                () => File.Exists(Path.Combine(rig.Folder, "flooded")), "the train to have logged", Rig.Patience);
            await rig.UntilAsync("exists (select from trax.log where message like '[cut%')");
            await StaysFlatAsync(worker, $"worker, {DoJob.FloodLines} lines", before);
            rig.OpenGate();
            Assert.Equal(["Completed"], (await rig.EndOfAsync(run)).Story());
            var lines = await rig.ReadAsync(db => db.Logs.OrderBy(line => line.Id).Select(line => line.Message));
            Assert.Equal(11_001, lines.Count);
            Assert.StartsWith("[cut", lines[10_000], StringComparison.Ordinal);
            Assert.StartsWith($"{DoJob.FloodLines} done", lines[^1], StringComparison.Ordinal);
        }
    }
}
