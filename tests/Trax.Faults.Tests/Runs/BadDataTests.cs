using System.Text.Json;

namespace Trax.Faults.Runs;

public sealed class BadDataTests
{
    private const string Mended = "a\uFFFDb\uFFFDc";

    [Fact]
    public async Task An_input_with_text_that_cannot_be_stored_is_refused_with_its_whole_batch()
    {
        await using var rig = await Rig.CreateAsync();

        // Not a theory, whose data would not survive its own serialization.
        foreach (var (text,
            cause) in new[] { (@"\u0000", "U+0000"), (@"\ud83d", "half a surrogate pair"), ("\ud83d", "half a surrogate pair") })
        {
            var refusal = await Assert.ThrowsAnyAsync<InvalidOperationException>(
                () => rig.Trains.QueueManyAsync(nameof(IJobTrain), ["{}", $$"""{"text": "{{text}}"}"""]));
            Assert.Contains("index 1", refusal.Message, StringComparison.Ordinal);
            Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
        }

        Assert.Empty(await rig.ReadAsync(db => db.WorkQueues));
    }

    [Fact]
    public async Task Such_text_in_an_output_a_log_line_or_an_exception_is_mended_and_harms_no_other_run()
    {
        await using var rig = await Rig.CreateAsync();
        var runs =
            await rig.QueueAsync([new Job(), new Job(Act.ReturnBadText), new Job(Act.ThrowBadText) { Times = 1 }, new Job()]);

        await rig.StartAppAsync();

        var attempts = await Task.WhenAll(runs.Select(rig.EndOfAsync));
        Assert.Equal(
            ["done", Mended, "done", "done"], attempts.Select(run => JsonSerializer.Deserialize<string>(run[^1].Output!)));
        Assert.Equal(Mended, attempts[2][0].FailureReason);
        Assert.Contains(Mended, attempts[2][0].StackTrace, StringComparison.Ordinal);
        Assert.Equal(Mended, Assert.Single(await rig.ReadAsync(db => db.Logs)).Message);
    }

    [Fact]
    public async Task A_database_whose_encoding_lacks_a_character_still_records_how_each_run_ended()
    {
        await using var owner = await Rig.CreateAsync(name: "latin-1-owner");
        var name = new Uri(owner.Database).Segments[^1];
        await owner.ExecuteAsync($"create database {name}_latin template template0 encoding latin1 locale 'C'");
        await using var rig = Rig.On($"{owner.Database}_latin");
        var runs =
            await rig.QueueAsync([new Job(), new Job(Act.ReturnBadText), new Job(Act.ThrowBadText) { Times = 1 }, new Job()]);

        await rig.StartAppAsync();

        var attempts = await Task.WhenAll(runs.Select(rig.EndOfAsync));
        Assert.Equal(
            [["Completed"], ["Completed"], ["UnstorableOutcome", "Completed"], ["Completed"]], attempts.Select(Endings.Story));
        Assert.Equal([true, false, true, true], attempts.Select(run => run[^1].Output is not null));
        Assert.Contains("22P05", attempts[2][0].FailureReason, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_stored_input_that_no_longer_fits_is_a_dead_letter_at_once_and_the_queue_moves_on()
    {
        await using var rig = await Rig.CreateAsync();
        var runs = await rig.QueueAsync([new Job(), new Job()]);
        await rig.ExecuteAsync(
            $$"""update trax.work_queue set input = '{"milliseconds": "a while"}' where id = {{runs[0].WorkQueueId}}""");

        await rig.StartAppAsync();

        Assert.Equal(["InvalidInput"], (await rig.EndOfAsync(runs[0])).Story());
        Assert.Equal(["Completed"], (await rig.EndOfAsync(runs[1])).Story());
        var letter = Assert.Single(await rig.ReadAsync(db => db.DeadLetters));
        Assert.Contains("milliseconds", letter.Reason, StringComparison.Ordinal);
        Assert.Contains("a while", letter.Input, StringComparison.Ordinal);
    }
}
