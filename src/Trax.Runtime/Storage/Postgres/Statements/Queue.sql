-- name: Enqueue
-- The ids come from the caller, since making them here would take a sixth of the time.
insert into trax.work_queue (
    scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name, concurrency_key,
    max_retries, retry_delay, timeout, headers, keeps_output, external_id)
select @scope, @train, input::jsonb, case when @delay > interval '0' then 'delayed' else 'queued' end, 'caller', @priority,
    statement_timestamp() + @delay, statement_timestamp() + @delay, @trace_parent::text, @pool::text, @group::text,
    @concurrency_key::text, @max_retries::int, @retry_delay::interval, @timeout::interval, @headers::text::jsonb,
    @keeps_output, external_id::text
from unnest(@inputs::text[], @external_ids::uuid[]) run(input, external_id)
returning id, external_id

-- name: EnqueueOnce
-- Trax 0.1 knows only deduplication_key, which one run of a scope can have. The first takes it, so that 0.1 finds that run.
insert into trax.work_queue (
    scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name, concurrency_key,
    max_retries, retry_delay, timeout, headers, keeps_output, train_deduplication_key, deduplication_key)
select @scope, @train, input::jsonb, case when @delay > interval '0' then 'delayed' else 'queued' end, 'caller', @priority,
    statement_timestamp() + @delay, statement_timestamp() + @delay, @trace_parent::text, @pool::text, @group::text,
    @concurrency_key::text, @max_retries::int, @retry_delay::interval, @timeout::interval, @headers::text::jsonb,
    @keeps_output, @key::text, case when @is_first_try then @key::text end
from unnest(@inputs::text[]) input
on conflict do nothing
returning id, external_id

-- name: EnqueueForTrainRun
with claimed as (
    insert into trax.train_run (id, scope, name, spec_digest, run_id, max_active, total, queued)
    values (@train_run_id, @scope, @train_run_name::text, @spec_digest::text, @external_id, 1, 1, 1)
    on conflict do nothing
    returning id
)
insert into trax.work_queue (
    scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name, concurrency_key,
    max_retries, retry_delay, timeout, no_retry_on, external_id, train_run_id, is_unchecked)
select @scope, @train, input::jsonb, 'queued', 'caller', @priority, coalesce(@scheduled_time::timestamptz, now()), now(),
    @trace_parent::text, @pool::text, @group::text, @concurrency_key::text, @max_retries::int, @retry_delay::interval,
    @timeout::interval, @no_retry_on::text::jsonb, @external_id, claimed.id, true
from claimed, unnest(@inputs::text[]) input
returning id, external_id

-- name: FindByKey
select id, external_id from trax.work_queue
where scope = @scope and train = @train and train_deduplication_key = @key and ending is distinct from 'cancel'

-- name: WaitBrieflyForLocks
select from set_config('lock_timeout', '10ms', true)

-- name: CreateGroupIfMissing
insert into trax.manifest_group (scope, name, source, priority, is_enabled)
select @scope, @group::text, 'code', 0, true
where not exists (select from trax.manifest_group where scope = @scope and name = @group::text)
on conflict do nothing

-- name: HasGroup
select exists (select from trax.manifest_group where scope = @scope and name = @group::text)
