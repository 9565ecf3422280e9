-- The second part of schema 2. AddAdmission has locked the tables that are changed here.

alter table trax.manifest
    add join_rule          text not null default 'latest',
    add dependent_schedule jsonb,
    add dependent_since    timestamptz,
    add input_from         jsonb,
    add no_retry_on        jsonb,
    add is_held            boolean not null default false,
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
