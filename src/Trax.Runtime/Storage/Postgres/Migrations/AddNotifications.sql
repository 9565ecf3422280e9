-- The fourth part of schema 2. AddAdmission has locked the tables that are changed here.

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
