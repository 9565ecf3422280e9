-- The fifth part of schema 2.

-- The roles that the operator has made for namespaces. The group that one is in decides whether it is isolated.
-- One that is "replaced" goes on working for a while, for the pods that still have its password.
create table trax.tenant (
    role        name primary key,
    scope       text collate "C" not null,
    created_at  timestamptz not null default now(),
    replaced_at timestamptz
);
