using System.Text.Json;
using Trax.Faults.Checking;

namespace Trax.Faults.Harness;

/// <summary>The durable runs of a plan: queues and signals them, and reads what became of them.</summary>
internal sealed class Sagas(Rig rig, int seed)
{
    public const string Witness = """
        create table witness.step (run text, name text, attempt_id bigint, left_behind int);
        create function witness.note_step() returns trigger language plpgsql as $$
            begin insert into witness.step values (new.run_id, new.name, new.metadata_id, case when new.children > 0
                then (select count(*) from trax.work_queue where parent_run = new.run_id) else 0 end);
            return null; end $$;
        create trigger witness after insert or update on trax.step for each row
            when (new.is_done) execute function witness.note_step();

        create table witness.child (parent text, place int, run text);
        create function witness.note_child() returns trigger language plpgsql as $$
            begin insert into witness.child values (new.parent_run, new.child_index, new.external_id); return null; end $$;
        create trigger witness_child after insert on trax.work_queue for each row
            when (new.parent_run is not null) execute function witness.note_child();
        """;

    private readonly Random _random = new(seed);
    private readonly List<string> _runs = [];
    private readonly List<(string Run, string Key)> _unsent = [];
    private bool _isUnconfirmed;

    public bool HasUnsent => _unsent.Count > 0 || _isUnconfirmed;

    /// <summary>Signals go at random beats, so that they come before, during and after the waits that take them.</summary>
    public async Task BeatAsync(bool queuesMore)
    {
        if (queuesMore || _isUnconfirmed)
        {
            // Nobody could signal a run whose id was lost with a reply. It cannot end, so the key finds it again.
            _isUnconfirmed = true;
            var run = await rig.Client.QueueAsync<SagaTrain, Saga>(
                new(_random.Next(300)), new() { DeduplicationKey = $"saga-{_runs.Count}" });
            _isUnconfirmed = false;
            _runs.Add(run.ExternalId);
            _unsent.AddRange(SagaRules.Votes.Select(key => (run.ExternalId, key)));
        }

        foreach (var vote in _unsent.FindAll(_ => _random.Next(5) == 0))
        {
            await Task.WhenAll(SendAsync(vote.Run, vote.Key), SendAsync(vote.Run, vote.Key));
            _unsent.Remove(vote);
        }
    }

    public async Task<List<SagaRecord>> ReadAsync()
    {
        var results = (await rig.QueryAsync(
            $"select external_id, output from trax.metadata where name = '{typeof(SagaTrain)}' and train_state = 'completed'",
            row => (Run: row.GetString(0), Json: row.GetString(1))))
            .ToLookup(row => row.Run, row => JsonSerializer.Deserialize<SagaResult>(row.Json, JsonSerializerOptions.Web)!);
        var children = (await rig.QueryAsync(
            "select parent, run from witness.child order by place", row => (Parent: row.GetString(0), Run: row.GetString(1))))
            .ToLookup(row => row.Parent, row => row.Run);
        var stored = (await rig.QueryAsync(
            "select run, name, attempt_id, left_behind from witness.step",
            row => (Mark: new StepMark(row.GetString(0), row.GetString(1), row.GetInt64(2)), Left: row.GetInt32(3))))
            .ToLookup(row => row.Mark.Run);
        var givenUp = await rig.QueryAsync(
            "select external_id from trax.dead_letter where failure_exception = 'WorkerLost'", row => row.GetString(0));
        var begun = Ledger.ReadSteps(rig.Folder).ToLookup(mark => mark.Run);
        return _runs.ConvertAll(run => new SagaRecord(run, [.. results[run]], [.. children[run]])
        {
            IsGivenUp = givenUp.Contains(run),
            Stored = [.. stored[run].Select(row => row.Mark)],
            Begun = [.. begun[run]],
            LeftBehind = stored[run].Sum(row => row.Left),
        });
    }

    private async Task SendAsync(string run, string key)
    {
        try
        {
            await rig.Client.SignalAsync(run, new Vote(key), key);
        }
        catch (Trax.Client.SignalRefusedException)
        {
            // It has ended without this signal, which the checker will want a reason for.
        }
    }
}
