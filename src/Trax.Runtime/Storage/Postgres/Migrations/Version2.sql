-- Work goes on during an upgrade, and takes these tables in several orders. So they are locked all at once or not at all,
-- and each try gives up before the server would look for a deadlock.
do $$ begin
    loop
        begin
            set local lock_timeout = '100ms';
            lock trax.work_queue, trax.metadata, trax.background_job, trax.manifest, trax.manifest_group, trax.dead_letter,
                trax.worker, trax.pool_activity, trax.offered_train;
            set local lock_timeout = 0;
            exit;
        exception when lock_not_available or deadlock_detected then
            perform pg_sleep(0.1 + random() / 2);
        end;
    end loop;
end $$;

update trax.schema_version set version = 2;


-- Admission

-- A version 7 UUID. It starts with the time, so the indexes on it grow at one end.
create function trax.new_run_id() returns text
    language sql volatile parallel safe
    return overlay(lpad(to_hex((date_part('epoch', clock_timestamp()) * 1000)::bigint), 12, '0') placing '-' from 9 for 0)
        || '-7' || substr(gen_random_uuid()::text, 16);

alter table trax.manifest_group
    add max_active_per_key int not null default 1 check (max_active_per_key >= 1),
    add rate_starts        int check (rate_starts >= 1),
    add rate_per           interval check (rate_per > interval '0'),
    add constraint rate_is_whole check ((rate_starts is null) = (rate_per is null));

alter table trax.manifest
    add concurrency_key text collate "C",
    add is_one_off      boolean not null default false;
create index manifest_one_off on trax.manifest (updated_at) where is_one_off and next_run_at is null;

-- "State" is the one word for where a run stands. docs/architecture.md draws its transitions. It is derived, because
-- Trax 0.1 goes on writing the columns that it comes from.
-- A run with a key, or of a manifest whose runs go one by one, is blocked until admission gives it a "turn".
-- "Place" orders the ready runs, lowest first: by priority, and then by turn or age. Between two ids there is room for turns.
-- A durable run that "waits_for" something is delayed, and unlike one that is retrying it holds no key.
alter table trax.work_queue
    alter external_id set default trax.new_run_id(),
    add concurrency_key text collate "C",
    add turn            bigint,
    add train_deduplication_key text collate "C",
    add waits_for       text collate "C",
    add state text collate "C" not null generated always as (case
        when held_by is not null then 'stuck'
        when status = 'dispatched' then 'dispatched'
        when status = 'delayed' then case when attempts > 0 and waits_for is null then 'retrying' else 'delayed' end
        when turn is null and (takes_turns or concurrency_key is not null) then 'blocked'
        else 'ready' end) stored,
    add place bigint not null generated always as (((31 - priority)::bigint << 48) + coalesce(turn, id << 8)) stored,
    add is_limited boolean not null generated always as (
        group_name is not null or concurrency_key is not null or takes_turns) stored,
    add constraint state_is_whole check (case status
        when 'dispatched' then metadata_id is not null
        else status in ('queued', 'delayed') and metadata_id is null and held_by is null end);
update trax.work_queue set train_deduplication_key = deduplication_key where deduplication_key is not null;

-- Keyed like the lanes, with '' for no group, and for a pool that the routes choose.
create index work_queue_unlimited on trax.work_queue (scope, coalesce(worker_pool, ''), train, place)
    where state = 'ready' and not is_limited;
create index work_queue_lane on trax.work_queue (scope, coalesce(group_name, ''), coalesce(worker_pool, ''), train, place)
    where state = 'ready' and is_limited;
-- The runs of a key, or of a manifest, in their order: those that are dispatched, those that have had an attempt, the rest.
create index work_queue_key_order on trax.work_queue
    (scope, coalesce(group_name, ''), concurrency_key, (status <> 'dispatched'), (attempts = 0), id)
    where concurrency_key is not null and state <> 'delayed';
create index work_queue_manifest_order on trax.work_queue (manifest_id, (status <> 'dispatched'), (attempts = 0), id)
    where takes_turns;
create index work_queue_last_turn on trax.work_queue (scope, group_name, turn)
    where state = 'ready' and group_name is not null and concurrency_key is not null;
create unique index work_queue_train_key on trax.work_queue (scope, train, train_deduplication_key)
    where train_deduplication_key is not null and ending is distinct from 'cancel';
create index work_queue_run on trax.work_queue (external_id text_pattern_ops);
create index metadata_run on trax.metadata (external_id);

alter table trax.background_job
    add created_at   timestamptz not null default now(),
    add is_forwarded boolean not null default false;
create index background_job_pool on trax.background_job (scope, worker_pool);
create index background_job_untaken on trax.background_job (created_at)
    where held_until is null and sent_at is null and not is_forwarded;

-- What a retry needs to go on with the same run.
alter table trax.dead_letter
    add external_id             text collate "C",
    add scheduled_time          timestamptz,
    add group_name              text collate "C",
    add concurrency_key         text collate "C",
    add train_deduplication_key text collate "C",
    add max_retries             int,
    add retry_delay             interval,
    add timeout                 interval;
update trax.dead_letter letter set external_id = attempt.external_id, scheduled_time = attempt.scheduled_time
from trax.metadata attempt where attempt.id = letter.metadata_id;
create index dead_letter_run on trax.dead_letter (external_id);
create index dead_letter_manifest on trax.dead_letter (manifest_id) where manifest_id is not null;
drop index trax.dead_letter_open_by_manifest;
create index dead_letter_open_by_manifest on trax.dead_letter (manifest_id, id) where status = 'awaiting_intervention';

-- A lease that "runs_jobs" is a Job pool's. No process holds it, and it never lapses.
alter table trax.worker
    add schema_version int not null default 1,
    add runs_jobs      boolean not null default false,
    add further_pools  text[] collate "C" not null default '{}',
    add further_slots  int[] not null default '{}';

alter table trax.pool_activity
    add sender_expires_at timestamptz,
    add is_unreachable    boolean not null default false;

-- What a scheduler sets for its scopes, stored for the workers that admit runs without it. No scopes means every namespace.
create table trax.scheduler_policy (
    name            text collate "C" primary key,
    scopes          text[] collate "C",
    max_active_jobs int,
    max_retries     int not null,
    retry_delay     interval not null,
    timeout         interval
);

-- A lane is the ready runs that have some limit, and that share a group, a pool and a train. It has a row while it has runs.
-- "Place" is its first run's, and "sort_key" puts the group's priority before that. A lane that cannot start anything is closed,
-- until its group changes or until "opens_at". Only admission writes here.
create table trax.lane (
    scope       text collate "C" not null,
    group_name  text collate "C" not null,
    worker_pool text collate "C" not null,
    train       text collate "C" not null,
    place       bigint not null,
    sort_key    bigint not null,
    is_open     boolean not null,
    opens_at    timestamptz check (opens_at is null or not is_open),
    primary key (scope, group_name, worker_pool, train)
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000, vacuum_truncate = off);
create index lane_open on trax.lane (scope, worker_pool, train, sort_key) where is_open;
create index lane_opening on trax.lane (scope, opens_at) where opens_at is not null;

-- Tells admission that a group, a key or a manifest may have another run to start. Everyone else only inserts here, so nobody
-- waits for admission, and it waits for nobody's open transaction. "Place" is that of the first run that became ready.
create table trax.queue_change (
    id              bigint generated by default as identity,
    scope           text collate "C" not null,
    group_name      text collate "C" not null,
    worker_pool     text collate "C",
    train           text collate "C",
    place           bigint,
    concurrency_key text collate "C",
    manifest_id     bigint
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000, vacuum_truncate = off);
alter table trax.queue_change replica identity full;
-- Keys come last, so that a flood of new ones delays no manifest and no edit.
create index queue_change_order on trax.queue_change (scope, (concurrency_key is not null), id);

-- A change that admission is acting on, and a run that it is considering.
create type trax.change as (group_name text, worker_pool text, train text, place bigint, concurrency_key text,
    manifest_id bigint);
create type trax.candidate as (sort_key bigint, id bigint, group_name text, worker_pool text, train text, place bigint);

-- A pool that has free slots. Others leave it the room that is its due under a shared limit, until "expires_at".
-- If the global cap has held it back, "wanted" runs from "sort_key" on have been waiting for room "since".
create table trax.pool_demand (
    scope       text collate "C" not null,
    worker_pool text collate "C" not null,
    trains      text[] collate "C",
    wanted      int not null,
    sort_key    bigint,
    since       timestamptz not null,
    expires_at  timestamptz not null,
    primary key (scope, worker_pool)
) with (fillfactor = 50);

-- The starts that still count against a group's rate.
create table trax.group_start (
    id         bigint generated by default as identity primary key,
    scope      text collate "C" not null,
    group_name text collate "C" not null,
    started_at timestamptz not null
);
create index group_start_window on trax.group_start (scope, group_name, started_at);

insert into trax.queue_change (scope, group_name, worker_pool, train, place, manifest_id)
select scope, coalesce(group_name, ''), coalesce(worker_pool, ''), train, min(place) filter (where state = 'ready'),
    case when takes_turns then manifest_id end
from trax.work_queue where is_limited group by 1, 2, 3, 4, 6;


-- Pipelines

alter table trax.manifest
    add join_rule          text not null default 'latest',
    add dependent_schedule jsonb,
    add dependent_since    timestamptz,
    add input_from         jsonb,
    add no_retry_on        jsonb,
    add lacks_calendar     boolean not null default false,
    add skipped_ticks      jsonb;

-- A manifest's run has the manifest's input, with "derived_input" and then "given_input" laid over it.
-- No transaction commits a run that has a "refusal": RefuseRuns makes a dead letter of it first.
alter table trax.work_queue
    add derived_input jsonb,
    add given_input   jsonb,
    add no_retry_on   jsonb,
    add train_run_id  text collate "C",
    add is_backfill   boolean not null default false,
    add refusal       text;
create index work_queue_backfill on trax.work_queue (manifest_id, id) where is_backfill;

alter table trax.dead_letter
    add derived_input jsonb,
    add given_input   jsonb,
    add no_retry_on   jsonb,
    add train_run_id  text collate "C",
    add is_backfill   boolean not null default false;
create index dead_letter_pausing on trax.dead_letter (manifest_id, id) where status = 'awaiting_intervention' and not is_backfill;

create index metadata_tick on trax.metadata (manifest_id, scheduled_time, id)
    where manifest_id is not null and train_state = 'completed';

alter table trax.manifest_total
    add timed   bigint not null default 0,
    add seconds double precision not null default 0;

-- A scheduled time that some parents of a SameTick dependent have completed. It goes when its run is queued.
create table trax.joined_tick (
    manifest_id    bigint not null,
    scheduled_time timestamptz not null,
    parents        text[] collate "C" not null,
    is_complete    boolean not null,
    is_backfill    boolean not null,
    updated_at     timestamptz not null default now(),
    primary key (manifest_id, scheduled_time)
);
create index joined_tick_complete on trax.joined_tick (manifest_id, is_backfill, scheduled_time) where is_complete;
create index joined_tick_incomplete on trax.joined_tick (updated_at) where not is_complete;
create index joined_tick_time on trax.joined_tick (scheduled_time);

-- A request for one run or for a backfill. A backfill has this one row however many ticks it has, and queues a few at a time.
create table trax.train_run (
    id           text collate "C" primary key,
    scope        text collate "C" not null,
    name         text collate "C",
    spec_digest  text,
    manifest_id  bigint,
    run_id       text collate "C",
    given_input  jsonb,
    schedule     jsonb,
    next_tick_at timestamptz,
    max_active   int not null,
    total        int not null,
    queued       int not null default 0,
    completed    int not null default 0,
    failed       int not null default 0,
    cancelled    int not null default 0,
    created_at   timestamptz not null default now(),
    updated_at   timestamptz not null default now()
) with (fillfactor = 80);
create index train_run_open on trax.train_run (manifest_id, created_at) where next_tick_at is not null;
create index train_run_resource on trax.train_run (scope, name) where name is not null;
create index train_run_updated on trax.train_run (updated_at);


-- Trains in an app, and durable trains

-- An input that "is_unchecked" was never checked against its train's type, so a field that the type lacks is a mistake.
-- A child has the run of its parent, the attempt of it that fanned out, and the place of its item.
alter table trax.work_queue
    add headers      jsonb,
    add keeps_output boolean not null default false,
    add is_unchecked boolean not null default false,
    add waits_on     text collate "C",
    add parent_run   text collate "C",
    add parent_id    bigint,
    add child_index  int;
create index work_queue_children on trax.work_queue (parent_run, id) where parent_run is not null;

alter table trax.dead_letter
    add headers      jsonb,
    add keeps_output boolean not null default false,
    add is_unchecked boolean not null default false,
    add parent_run   text collate "C",
    add parent_id    bigint,
    add child_index  int;

alter table trax.metadata
    add progress_percent double precision,
    add progress_message text;

alter table trax.offered_train
    add defaults jsonb,
    add route    jsonb;

-- A step of a durable run that is done, or a wait that it has begun. Each attempt notes its "route" with its first step.
create table trax.step (
    run_id      text collate "C" not null,
    name        text collate "C" not null,
    scope       text collate "C" not null,
    position    int not null,
    metadata_id bigint not null,
    is_done     boolean not null,
    value       jsonb,
    activations jsonb,
    wake_at     timestamptz,
    children    int,
    route       text,
    stored_at   timestamptz not null default now(),
    primary key (run_id, name)
);

create table trax.signal (
    id       bigint generated always as identity primary key,
    scope    text collate "C" not null,
    run_id   text collate "C" not null,
    name     text collate "C" not null,
    key      text collate "C",
    value    jsonb not null,
    taken_by text collate "C",
    sent_at  timestamptz not null default now()
);
create index signal_run on trax.signal (run_id, name, id);
create unique index signal_key on trax.signal (run_id, key) where key is not null;

-- How a child has ended. It is a copy, because the child's history may be cleaned up while its parent waits.
create table trax.child (
    parent_id         bigint not null,
    child_index       int not null,
    scope             text collate "C" not null,
    run_id            text collate "C" not null,
    metadata_id       bigint,
    train_state       text collate "C" not null,
    output            jsonb,
    failure_exception text,
    failure_junction  text,
    failure_reason    text,
    primary key (parent_id, child_index)
);

-- Word for the dispatcher that a run may go on, or that it was cancelled with children left. Whoever leaves it locks no run,
-- so neither an open transaction with a signal nor 100,000 siblings hold up anybody.
create table trax.nudge (
    id      bigint generated always as identity primary key,
    scope   text collate "C" not null,
    run_id  text collate "C" not null,
    cancels boolean not null default false
);


-- Deadlines and notifications

alter table trax.manifest
    add deadline         interval,
    add missed_deadlines bigint not null default 0;
create index manifest_with_deadline on trax.manifest (scope) where deadline is not null and deleted_at is null;

-- A tick that must have a completed run by "due_at". A SameTick dependent gets a row from each manifest whose ticks lead to it.
-- One row can stand for "count" ticks that were all missed while no scheduler ran.
create table trax.expected_tick (
    manifest_id bigint not null,
    tick        timestamptz not null,
    root_id     bigint not null,
    scope       text collate "C" not null,
    count       bigint not null,
    due_at      timestamptz not null,
    primary key (manifest_id, tick, root_id)
);
create index expected_tick_due on trax.expected_tick (due_at);

-- Who wants to hear, and how delivery stands. Where messages go is never stored.
create table trax.notifier (
    id               bigint generated always as identity primary key,
    scope            text collate "C" not null,
    name             text collate "C" not null,
    source           text collate "C" not null,
    events           text[] not null,
    declared_at      timestamptz not null default now(),
    due_at           timestamptz not null default now(),
    held_until       timestamptz,
    streak           int not null default 0,
    failures         int not null default 0,
    last_delivery_at timestamptz,
    last_error       text,
    unique (scope, name, source)
);

-- What a notifier has yet to be told. Those that go out together get a "message_id", which they keep until it is delivered.
create table trax.notification (
    id             bigint generated always as identity primary key,
    scope          text collate "C" not null,
    notifier_id    bigint not null,
    event          text collate "C" not null,
    job            text collate "C" not null,
    is_manifest    boolean not null,
    tick           timestamptz,
    cause          text not null,
    count          bigint not null default 1,
    dead_letter_id bigint,
    metadata_id    bigint,
    created_at     timestamptz not null default now(),
    message_id     uuid
);
create index notification_message on trax.notification (notifier_id, message_id);

-- A problem that has been reported, so that its end can be.
create table trax.incident (
    scope text collate "C" not null,
    job   text collate "C" not null,
    kind  text collate "C" not null,
    since timestamptz not null default now(),
    primary key (scope, job, kind)
);


-- Isolation

-- The roles that the operator has made for namespaces. The group that one is in decides whether it is isolated.
-- One that is "replaced" goes on working for a while, for the pods that still have its password.
create table trax.tenant (
    role        name primary key,
    scope       text collate "C" not null,
    created_at  timestamptz not null default now(),
    replaced_at timestamptz
);
