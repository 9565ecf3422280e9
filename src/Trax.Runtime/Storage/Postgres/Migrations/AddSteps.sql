-- The third part of schema 2. AddAdmission has locked the tables that are changed here.

-- An input that "is_unchecked" was never held against its train's type, so a field that the type lacks is a mistake.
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
