-- @runs attempts over 30 days, of 20 trains. Half come from 200 manifests in 10 groups. One in 47 failed, one in 997 is a
-- dead letter (the newest 100 are open), and each has logged a line. 1,000 runs wait in the queue. One run in ten has
-- stored a step and has had a child. The run "durable" has 20 steps, 5 signals and 10,000 children, 1,000 of them unfinished.

insert into trax.manifest_group (scope, name, source, priority, is_enabled)
select '', 'group-' || n, 'code', 0, true from generate_series(0, 9) n;

insert into trax.manifest (
    scope, external_id, source, train, input, schedule, after, dormant, group_name, priority, concurrency_policy, max_retries,
    retry_delay, on_dead_letter, is_enabled)
select '', 'manifest-' || n, 'code', 'App.ITrain' || n % 20, '{}', case when n % 10 <> 2 then '{"cron": "0 3 * * *"}'::jsonb end,
    case when n % 10 = 2 then array['manifest-' || n - 1] end,
    false, 'group-' || n % 10, 0, 'forbid', 3, '1 minute', 'pause', true
from generate_series(1, 200) n;

insert into trax.offered_train select '', 'default', 'App.ITrain' || n, array['ITrain' || n], '{}' from generate_series(0, 19) n;

insert into trax.metadata (
    external_id, scope, name, train_state, manifest_id, work_queue_id, worker_pool, created_at, scheduled_time, start_time,
    end_time, input, failure_exception, failure_junction, failure_reason, stack_trace)
select gen_random_uuid(), '', 'App.ITrain' || n % 20, case when failed then 'failed' else 'completed' end,
    case when n / 200 % 2 = 0 then coalesce(nullif(n % 200, 0), 200) end, n + 1000, 'default', at, at, at, at + interval '200 ms',
    jsonb_build_object('n', n), case when failed then 'TimeoutException' end, case when failed then 'Fetch' end,
    case when failed then 'No answer.' end, case when failed then repeat(E'   at App.Fetch.Run() in Fetch.cs:line 1\n', 10) end
from generate_series(1, @runs) n,
    lateral (select now() - interval '30 days' * (1 - n::float / @runs) - interval '1 s' as at,
        n % 47 = 0 or n % 997 = 0 as failed) run;

insert into trax.log (metadata_id, logged_at, level, category, message)
select id, start_time, case when train_state = 'failed' then 'error' else 'information' end, 'App.Fetch', 'Fetched page ' || id
from trax.metadata order by id;

insert into trax.dead_letter (
    scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, attempts, reason, failure_exception,
    failure_junction, failure_reason, stack_trace, status, dead_lettered_at)
select scope, manifest_id, work_queue_id, id, name, input, 'caller', 0, 1, 'No retry was left.',
    failure_exception, failure_junction, failure_reason, stack_trace,
    case when id > @runs - 99700 then 'awaiting_intervention' else 'acknowledged' end, end_time
from trax.metadata where id % 997 = 0 order by id;

insert into trax.work_queue (scope, train, input, status, origin, priority, scheduled_time, run_at)
select '', 'App.ITrain' || n % 20, '{}', 'delayed', 'caller', 0, now(), now() + interval '1 day' from generate_series(1, 1000) n;

insert into trax.step (run_id, name, scope, position, metadata_id, is_done, value, children)
select external_id, 'Fetch', scope, 0, id, true, input, 1 from trax.metadata where id % 10 = 0;

insert into trax.child (parent_id, child_index, scope, run_id, train_state)
select id, 0, scope, gen_random_uuid(), 'completed' from trax.metadata where id % 10 = 0;

with attempt as (
    insert into trax.metadata (external_id, scope, name, train_state, work_queue_id, worker_pool, start_time, end_time, input)
    values ('durable', '', 'App.ITrain0', 'yielded', @runs + 1001, 'default', now(), now(), '{}')
    returning id
), run as (
    insert into trax.work_queue (external_id, scope, train, input, status, origin, priority, scheduled_time, run_at, attempts)
    values ('durable', '', 'App.ITrain0', '{}', 'delayed', 'caller', 0, now(), now() + interval '1 day', 1)
), steps as (
    insert into trax.step (run_id, name, scope, position, metadata_id, is_done, value, children)
    select 'durable', 'Step' || n, '', n, id, n < 20, jsonb_build_object('n', n), case when n = 20 then 10000 end
    from attempt, generate_series(1, 20) n
), signals as (
    insert into trax.signal (scope, run_id, name, value, taken_by)
    select '', 'durable', 'Approval', '{}', 'Step' || n from generate_series(1, 5) n
), ended as (
    insert into trax.child (parent_id, child_index, scope, run_id, train_state, failure_reason)
    select id, n, '', gen_random_uuid(), case when n % 47 = 0 then 'failed' else 'completed' end,
        case when n % 47 = 0 then 'No answer.' end
    from attempt, generate_series(0, 8999) n
)
insert into trax.work_queue (
    scope, train, input, status, origin, priority, scheduled_time, run_at, parent_run, parent_id, child_index)
select '', 'App.ITrain1', '{}', 'delayed', 'caller', 0, now(), now() + interval '1 day', 'durable', id, n
from attempt, generate_series(9000, 9999) n
