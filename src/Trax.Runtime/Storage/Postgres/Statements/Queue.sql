-- name: Enqueue
insert into trax.work_queue (
    scope, train, input, status, origin, priority, scheduled_time, run_at, deduplication_key, trace_parent, worker_pool)
select @scope, @train, input::jsonb, case when @delay > interval '0' then 'delayed' else 'queued' end, 'caller', @priority,
    statement_timestamp() + @delay, statement_timestamp() + @delay, @key::text, @trace_parent::text, @pool::text
from unnest(@inputs) input
on conflict (scope, deduplication_key) where deduplication_key is not null do nothing
returning id, external_id

-- name: FindByKey
select id, external_id from trax.work_queue where scope = @scope and deduplication_key = @key
