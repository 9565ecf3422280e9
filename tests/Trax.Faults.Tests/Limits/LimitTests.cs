using System.Text.Json;

namespace Trax.Faults.Limits;

/// <summary>The figures are those of docs/guarantees.md, and are spelt out so that a change of one shows here.</summary>
public sealed class LimitTests
{
    private const int MiB = 1024 * 1024;

    [Fact]
    public async Task An_input_just_within_a_mebibyte_is_accepted_and_runs()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartAppAsync();
        var room = MiB - Rig.Json(new Job { Text = "", Repeat = 0 }).Length;

        var run = await rig.QueueAsync(new Job { Text = new string('x', room), Repeat = 0 });

        Assert.Equal(["Completed"], (await rig.EndOfAsync(run)).Story());
    }

    [Fact]
    public async Task An_input_past_a_limit_is_refused_whether_it_is_to_be_queued_or_run()
    {
        await using var rig = await Rig.CreateAsync();
        (string Json, string Limit)[] inputs =
        [
            ($$"""{"text": "{{new string('x', MiB)}}"}""", "1 MiB"),
            ($$"""{"text": "{{new string('é', MiB / 2)}}"}""", "1 MiB"),

            // Not JSON, so naming the size shows that it was refused before it was read.
            (new string('x', 8 * MiB), "1 MiB"),
            ($$"""{"deep": {{new string('[', 100_000)}}{{new string(']', 100_000)}}}""", "64"),
        ];

        foreach (var (json, limit) in inputs)
        {
            await RefusedAsync<InvalidOperationException>(limit, () => rig.Trains.QueueAsync(nameof(IJobTrain), json));
            await RefusedAsync<InvalidOperationException>(limit, () => rig.Trains.RunAsync(nameof(IJobTrain), json));
        }

        await RefusedAsync<InvalidOperationException>(
            "1 MiB", () => rig.Scheduler.ScheduleAsync<IJobTrain, Job>("large", new Job { Text = new string('x', MiB) }, null));
        Assert.Empty(await rig.ReadAsync(db => db.WorkQueues));
        Assert.Empty(rig.Calls);
    }

    [Fact]
    public async Task The_longest_names_in_the_widest_characters_can_be_stored_and_longer_ones_are_refused()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartAppAsync();

        // Three bytes each, and at random so that an index cannot compress them.
        var random = new Random(1);
        var longest = string.Concat(Enumerable.Range(0, 512).Select(_ => (char)random.Next(0x4E00, 0x9FFF)));
        Func<string, Task>[] uses =
        [
            name => rig.Scheduler.ScheduleAsync<IJobTrain, Job>(name, new Job(), Every.Days(1), options => options.Group = name),
            name => rig.Scheduler.ScheduleAsync<IJobTrain,
                Job>("pooled", new Job(), Every.Days(1), options => options.WorkerPool = name),
            name => rig.Trains.QueueAsync(nameof(IJobTrain), "{}", new QueueOptions { DeduplicationKey = name }),
        ];

        foreach (var use in uses)
        {
            await use(longest);
            await RefusedAsync<ArgumentException>("the limit is 512", () => use(longest + "x"));
        }

        var together = new QueueOptions { Group = longest, WorkerPool = longest[..170], ConcurrencyKey = longest[..253] };
        await rig.Trains.QueueAsync(nameof(IJobTrain), "{}", together);
        await RefusedAsync<ArgumentException>(
            "the limit for both is 2048",
            () => rig.Trains.QueueAsync(nameof(IJobTrain), "{}", together with { WorkerPool = longest[..171] }));

        await rig.UntilAsync("select count(end_time) = 2 from trax.metadata");
        await rig.UntilAsync("select count(*) = 2 from trax.work_queue where state = 'ready' and worker_pool is not null");
    }

    [Fact]
    public void The_shortest_interval_is_a_second()
    {
        Assert.NotNull(Every.Interval(TimeSpan.FromSeconds(1)).NextOccurrence(DateTimeOffset.UnixEpoch.AddYears(60)));
        Assert.Contains("1s", Assert.ThrowsAny<ArgumentException>(() => Every.Interval(TimeSpan.FromMilliseconds(999))).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_output_a_failure_and_a_log_line_that_are_too_large_are_cut_with_a_mark()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartAppAsync();

        var attempts =
            await rig.EndOfAsync(await rig.QueueAsync(new Job(Act.Throw) { Times = 1, Text = "0123456789", Repeat = MiB / 8 }));

        Assert.Equal([nameof(InvalidOperationException), "Completed"], attempts.Story());
        Assert.All([attempts[0].FailureReason!, Assert.Single(await rig.ReadAsync(db => db.Logs)).Message], text =>
        {
            Assert.Equal(16 * 1024, text.Length);
            Assert.EndsWith("[cut]", text, StringComparison.Ordinal);
        });
        Assert.InRange(attempts[0].StackTrace!.Length, 1, 64 * 1024);
        Assert.Contains(nameof(DoJob), attempts[0].StackTrace, StringComparison.Ordinal);
        using var output = JsonDocument.Parse(attempts[1].Output!);
        Assert.True(output.RootElement.GetProperty("truncated").GetBoolean());
    }

    private static async Task RefusedAsync<TException>(string limit, Func<Task> call) where TException : Exception =>
        Assert.Contains(limit, (await Assert.ThrowsAnyAsync<TException>(call)).Message, StringComparison.Ordinal);
}
