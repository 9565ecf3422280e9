-- name: TouchManifestsOfDeadLetters
update trax.manifest set updated_at = now()
where id = any(array(select id from trax.manifest
                     where id = any(array(select manifest_id from trax.dead_letter where id = any(@ids)))
                     order by id for no key update))

-- name: AcknowledgeDeadLetters
with resolved as (
    update trax.dead_letter set status = 'acknowledged', resolved_at = now(), resolution_note = @note::text
    where id = any(@ids) and status = 'awaiting_intervention'
    returning id
)
select count(*)::int from resolved

-- name: RetryDeadLetters
-- The run goes on under a new entry, with its id, its scheduled time and its count of attempts, and with all of its retries.
-- A manifest's run follows the manifest as it is now. If that has another input, it is a new run for the same time.
-- It takes its deduplication key again, unless another run has that by now.
with letter as (
    update trax.dead_letter set status = 'retried', resolved_at = now(), resolution_note = @note::text
    where id = any(@ids) and status = 'awaiting_intervention'
    returning *
), run as (
    select letter.id, letter.scope, m.train, input.value as input,
        case when letter.origin = 'caller' then 'caller' else 'request' end as origin, m.priority, m.id as manifest_id,
        m.group_name, null as concurrency_key, m.worker_pool, m.concurrency_policy <> 'allow' as takes_turns,
        m.max_retries, m.retry_delay, m.timeout, letter.input = input.value as goes_on,
        letter.external_id, letter.attempts, letter.scheduled_time, null as key, derived.input::jsonb as derived_input,
        letter.given_input, derived.refusal, m.no_retry_on, letter.train_run_id, letter.is_backfill,
        headers, keeps_output, is_unchecked, parent_run, parent_id, child_index
    from letter
    left join unnest(@derived_for::bigint[], @derived::text[], @refusals::text[]) derived(id, input, refusal) using (id),
        lateral (select * from trax.manifest where id = letter.manifest_id limit 1) m,
        lateral (select case when letter.origin = 'caller' then letter.input
            else trax.input_of(m.input, derived.input::jsonb, letter.given_input) end) input(value)
    union all
    select id, scope, train, input, 'caller', priority, null, group_name, concurrency_key, worker_pool, false,
        max_retries, retry_delay, timeout, true, external_id, attempts, scheduled_time,
        case when id = min(id) over (partition by scope, train, train_deduplication_key) and (
            select true from trax.work_queue other
            where other.scope = letter.scope and other.train = letter.train
              and other.train_deduplication_key = letter.train_deduplication_key
              and other.ending is distinct from 'cancel') is null
        then train_deduplication_key end, null, null, null, no_retry_on, train_run_id, false,
        headers, keeps_output, is_unchecked, parent_run, parent_id, child_index
    from letter where manifest_id is null
), queued as (
    insert into trax.work_queue (
        external_id, attempts, scheduled_time, scope, train, input, status, origin, priority, manifest_id, group_name,
        concurrency_key, worker_pool, takes_turns, run_at, max_retries, retry_delay, timeout, trace_parent,
        train_deduplication_key, derived_input, given_input, refusal, no_retry_on, train_run_id, is_backfill,
        headers, keeps_output, is_unchecked, parent_run, parent_id, child_index)
    select coalesce(case when goes_on then external_id end, trax.new_run_id()), case when goes_on then attempts else 0 end,
        coalesce(scheduled_time, now()), scope, train, input, 'queued', origin, priority, manifest_id, group_name,
        concurrency_key, worker_pool, takes_turns, now(), max_retries, retry_delay, timeout, @trace_parent::text,
        key, derived_input, given_input, refusal, no_retry_on, train_run_id, is_backfill,
        headers, keeps_output, is_unchecked, parent_run, parent_id, child_index
    from run order by id
    returning id, external_id, train_run_id
), reopened as (
    update trax.train_run asked set
        failed = failed - retried.runs, run_id = case when run_id is not null then retried.external_id end, updated_at = now()
    from (select train_run_id, count(*) as runs, min(external_id) as external_id from queued group by 1) retried
    where asked.id = any(array(select train_run_id from queued)) and asked.id = retried.train_run_id
)
select id, external_id from queued order by id
