-- name: TouchManifestsOfDeadLetters
update trax.manifest set updated_at = now()
where id = any(array(select id from trax.manifest
                     where id = any(array(select manifest_id from trax.dead_letter where id = any(@ids)))
                     order by id for no key update))

-- name: Resolve
update trax.dead_letter set status = @status, resolved_at = now(), resolution_note = @note::text
where id = any(@ids) and status = 'awaiting_intervention'
returning *

-- name: AcknowledgeDeadLetters
{TouchManifestsOfDeadLetters};
with resolved as ({Resolve}) select count(*)::int from resolved

-- name: RetryDeadLetters
{TouchManifestsOfDeadLetters};

with resolved as ({Resolve}), wanted as (
    select manifest_id, gen_random_uuid()::text as external_id, now() as scheduled_time, @trace_parent::text as trace_parent,
        case when origin = 'caller' then origin else 'request' end as origin, case when origin = 'caller' then input end as input
    from resolved where manifest_id is not null
), of_manifests as ({QueueWanted}), by_name as (
    insert into trax.work_queue (scope, train, input, status, origin, priority, worker_pool, scheduled_time, run_at, trace_parent)
    select scope, train, input, 'queued', 'caller', priority, worker_pool, now(), now(), @trace_parent::text
    from resolved where manifest_id is null
    returning id, external_id
)
select * from of_manifests union all select * from by_name
