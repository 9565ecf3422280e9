using Npgsql;
using Trax.Faults.Checking;
using Trax.Storage;

namespace Trax.Faults.Harness;

/// <summary>
/// Triggers, in a schema of their own, that note what Trax's tables would not show afterwards. And the reading of it all.
/// </summary>
internal sealed class Witness(Rig rig)
{
    private const string Schema = """
        create schema witness;
        create table witness.rewritten (attempt_id bigint);
        create table witness.tick (manifest_id bigint, at timestamptz, run text, run_id bigint, seen_over_at timestamptz);
        create index on witness.tick (run_id) where seen_over_at is null;
        create table witness.pass (manifest text, first timestamptz, last timestamptz, at timestamptz);

        create function witness.note_rewrite() returns trigger language plpgsql as $$
            begin insert into witness.rewritten values (old.id); return null; end $$;
        create trigger witness after update or delete on trax.metadata for each row
            when (old.train_state in ('completed', 'failed', 'cancelled', 'yielded'))
            execute function witness.note_rewrite();

        create function witness.note_tick() returns trigger language plpgsql as $$
            begin insert into witness.tick values (new.manifest_id, new.scheduled_time, new.external_id, new.id);
            return null; end $$;
        create trigger witness after insert on trax.work_queue for each row
            when (new.manifest_id is not null) execute function witness.note_tick();

        create function witness.note_pass() returns trigger language plpgsql as $$
            begin insert into witness.pass values (new.external_id, old.next_tick_at, new.last_tick_at, now());
            return null; end $$;
        create trigger witness after update on trax.manifest for each row
            when (old.last_tick_at is distinct from new.last_tick_at) execute function witness.note_pass();

        create table witness.limited (run_id bigint primary key, run text, group_name text, key text);
        create function witness.note_limited() returns trigger language plpgsql as $$
            begin insert into witness.limited values (new.id, new.external_id, new.group_name, new.concurrency_key);
            return null; end $$;
        create trigger witness_limited after insert on trax.work_queue for each row
            when (new.manifest_id is null and new.group_name is not null) execute function witness.note_limited();

        create table witness.cap (cap int, at timestamptz, seen_at timestamptz);
        create function witness.note_cap() returns trigger language plpgsql as $$
            begin insert into witness.cap values (new.max_active_jobs, clock_timestamp()); return null; end $$;
        create trigger witness after insert or update on trax.manifest_group for each row
            when (new.name = 'edited') execute function witness.note_cap();

        create table witness.admitted (attempt_id bigint, at timestamptz);
        create function witness.note_admitted() returns trigger language plpgsql as $$
            begin insert into witness.admitted select new.id, clock_timestamp() from witness.limited
                where run_id = new.work_queue_id and group_name = 'edited';
            return null; end $$;
        create trigger witness_admitted after insert on trax.metadata for each row execute function witness.note_admitted();
        """;

    public async Task InstallAsync()
    {
        await rig.Store.ReadyAsync(CancellationToken.None);
        await rig.ExecuteAsync(Schema + Sagas.Witness);
    }

    /// <summary>An end time is taken before its commit, so only looking from outside can tell that a manifest was idle.</summary>
    public async Task WatchAsync(Task until)
    {
        while (await Task.WhenAny(until, Task.Delay(250)) != until)
        {
            try
            {
                await rig.ExecuteAsync("""
                    update witness.tick set seen_over_at = clock_timestamp()
                    where seen_over_at is null and (select true from trax.work_queue where id = run_id) is null;
                    update witness.cap set seen_at = clock_timestamp() where seen_at is null
                    """);
            }
            catch (NpgsqlException error) when (error.IsTransient)
            {
                // While the database is down, no run ends.
            }
        }
    }

    public async Task<Evidence> ReadAsync() => new()
    {
        Lines = Timetable.Lines,
        Attempts = await ReadAttemptsAsync(),
        Calls = rig.Calls,
        Rewritten = await rig.QueryAsync("select attempt_id from witness.rewritten", row => row.GetInt64(0)),
        DeadLetters =
            await TextsAsync("select m.external_id from trax.dead_letter d join trax.metadata m on m.id = d.metadata_id"),
        Unfinished = await TextsAsync(
            "select external_id from trax.work_queue union all select work_queue_id::text from trax.background_job"),
        Ticks = await rig.QueryAsync(
            "select m.external_id, at, run, seen_over_at from witness.tick join trax.manifest m on m.id = manifest_id",
            row => new QueuedTick(row.GetString(0), row.GetDateTime(1), row.GetString(2), row.GetFieldValue<DateTime?>(3))),
        Limited = await rig.QueryAsync(
            "select run, group_name, key from witness.limited order by run_id",
            row => new LimitedRun(row.GetString(0), row.GetString(1), row.IsDBNull(2) ? null : row.GetString(2))),
        CapEdits = await rig.QueryAsync(
            "select cap, at, seen_at from witness.cap order by at",
            row => new CapEdit(row.GetInt32(0), row.GetDateTime(1), row.GetFieldValue<DateTime?>(2))),
        Passes = await rig.QueryAsync(
            "select manifest, first, last, at from witness.pass",
            row => new Pass(row.GetString(0), row.GetDateTime(1), row.GetDateTime(2), row.GetDateTime(3))),
    };

    private Task<List<Attempt>> ReadAttemptsAsync() => rig.QueryAsync(
        $"""
        select a.id, a.external_id, attempt, train_state, m.external_id, failure_exception, cancel_requested,
            a.created_at, coalesce(admitted.at, a.created_at), start_time, end_time
        from trax.metadata a
        left join trax.manifest m on m.id = a.manifest_id left join witness.admitted on attempt_id = a.id
        where a.name <> '{typeof(SagaTrain)}'
        """,
        row => new Attempt(row.GetInt64(0), row.GetString(1), row.GetInt32(2), StoredNames.Parse<TrainState>(row.GetString(3)))
        {
            Manifest = row.IsDBNull(4) ? null : row.GetString(4),
            Failure = row.IsDBNull(5) ? null : row.GetString(5),
            CancelRequested = row.GetBoolean(6),
            Admitted = (row.GetDateTime(7), row.GetDateTime(8)),
            Start = row.GetFieldValue<DateTime?>(9),
            End = row.GetFieldValue<DateTime?>(10),
        });

    private Task<List<string>> TextsAsync(string sql) => rig.QueryAsync(sql, row => row.GetString(0));
}
