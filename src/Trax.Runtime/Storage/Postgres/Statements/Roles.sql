-- name: RoleSetup
-- Roles belong to the whole server, so the names of an installation's groups come from its database.
select 'trax_' || left(encode(sha256(convert_to(current_database(), 'UTF8')), 'hex'), 8) as prefix,
    quote_ident(current_database()) as database, quote_ident(current_user) as operator,
    (select rolcreaterole or rolsuper from pg_roles where rolname = current_user) as makes_roles,
    (select quote_ident(pg_get_userbyid(min(relowner))) from pg_class
     where relnamespace = 'trax'::regnamespace and relkind = 'r' and not pg_has_role(relowner, 'usage')) as other_owner

-- name: GroupRights
select has_database_privilege(oid, current_database(), 'connect') as connects,
    has_schema_privilege(oid, 'trax', 'usage') as uses_schema
from pg_roles where rolname = @group::text

-- name: InheritedGroups
-- Their grants came with a copy of the database, and its policies no longer bind them.
select rolname::text from pg_roles
where rolname ~ '^trax_[0-9a-f]{8}_(isolated|shared)$' and not starts_with(rolname, @prefix::text)
  and oid in (select (aclexplode(nspacl)).grantee from pg_namespace where nspname = 'trax')

-- name: GuardedTables
-- "Digest" is that of the statements which last gave a table its policies, if all that they did still stands.
select relname::text as name,
    array(select attname::text from pg_attribute
          where attrelid = class.oid and attnum > 0 and not attisdropped and attgenerated = '' and attidentity = ''
          order by attnum) as columns,
    (select obj_description(oid, 'pg_policy') from pg_policy
     where polrelid = class.oid and polname = 'tenant' and relrowsecurity) as digest,
    exists (select from pg_policy where polrelid = class.oid and polname = 'tenant') as has_policies,
    coalesce((select has_table_privilege(oid, class.oid, 'select') from pg_roles where rolname = @group::text), false) as is_read
from pg_class class where relnamespace = 'trax'::regnamespace and relkind = 'r'
order by relname

-- name: OpenTriggerFunctions
-- Whoever may call one can put it on a temporary table, and have it act as the schema's owner on rows of their own making.
select oid::regprocedure::text from pg_proc
where pronamespace = 'trax'::regnamespace and prorettype = 'trigger'::regtype and prosecdef
  and has_function_privilege('public', oid, 'execute')

-- name: TenantRoles
-- A row that came with a copy of the database names a role that is missing, or that is another installation's.
select role::text, scope, now() - created_at as age, now() - replaced_at as replaced_for,
    (select max(rolname::text) from pg_auth_members join pg_roles on pg_roles.oid = roleid
     where member = to_regrole(quote_ident(role)) and rolname = any(@groups::text[])) as group_name
from trax.tenant order by created_at

-- name: ReplaceTenantRoles
update trax.tenant set replaced_at = now() where role::text = any(@roles) and replaced_at is null

-- name: ConfinedTo
select trax.confined_to() as scope
