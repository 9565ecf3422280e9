-- What other languages call: trax.queue_run and trax.signal_run. docs/sql.md describes them, and their signatures stay.

create or replace function trax.refuse(_message text, variadic _arguments text[] default '{}') returns void
language plpgsql as $$
begin
    raise invalid_parameter_value using message = format(_message, variadic _arguments);
end $$;

-- The first thing in a value that a train's published schema does not take, or null. It knows fields and their kinds.
create or replace function trax.misfit(_schema jsonb, _value jsonb, _path text) returns text
language plpgsql immutable as $$
declare
    _kind text := jsonb_typeof(_value);
    _kinds jsonb := _schema -> 'type';
begin
    -- Numbers may be in quotes.
    if not (_schema ? 'enum' or _kinds ? _kind or _kinds ?| array['integer', 'number'] and (
        _kind = 'number' or _kind = 'string' and _value #>> '{}' ~ '^-?[0-9]')) then
        return format('%s: must be of type %s, not %s.', _path, coalesce(_kinds ->> 0, _kinds #>> '{}'), _kind);
    elsif _kind = 'array' and _schema ? 'items' then
        return (select flaw from jsonb_array_elements(_value) with ordinality item(value, place),
            trax.misfit(_schema -> 'items', value, format('%s[%s]', _path, place - 1)) flaw where flaw is not null limit 1);
    elsif _kind = 'object' and _schema ? 'properties' then
        return coalesce(
            (select flaw from jsonb_each(_value) field
             left join jsonb_each(_schema -> 'properties') known on lower(known.key) = lower(field.key),
                lateral (select case when known.key is not null then trax.misfit(known.value, field.value, path)
                    when _schema -> 'additionalProperties' = 'false' then path || ': is not a known field.' end
                    from concat(_path, '.', field.key) path) checked(flaw)
             where flaw is not null limit 1),
            (select format('%s.%s: is missing.', _path, needed) from jsonb_array_elements_text(_schema -> 'required') needed
             where lower(needed) not in (select lower(key) from jsonb_object_keys(_value) key) limit 1));
    end if;
    return null;
end $$;

create or replace function trax.check_value(_name text, _value jsonb, _schema jsonb) returns void
language plpgsql as $$
declare
    _misfit text := trax.misfit(_schema, _value, _name);
begin
    if coalesce(jsonb_typeof(_value), 'null') = 'null' then
        perform trax.refuse('%s: must not be null. For none, pass {}.', _name);
    elsif octet_length(_value::text) > 1048576 then
        perform trax.refuse('%s: is over the limit of 1 MiB. Keep large data elsewhere, and pass a reference to it.', _name);
    elsif _misfit is not null then
        perform trax.refuse('%s', _misfit);
    end if;
end $$;

create or replace function trax.text_option(_options jsonb, _name text, _longest int) returns text
language plpgsql as $$
begin
    if jsonb_typeof(_options -> _name) <> 'string' or btrim(_options ->> _name) = '' or length(_options ->> _name) > _longest then
        perform trax.refuse('options.%s: must be text of 1 to %s characters.', _name, _longest::text);
    end if;
    return _options ->> _name;
end $$;

create or replace function trax.number_option(_options jsonb, _name text, _most int) returns int
language plpgsql as $$
begin
    if (case when (_options -> _name)::text ~ '^[0-9]{1,10}$' then (_options ->> _name)::bigint > _most
             else _options ? _name end) then
        perform trax.refuse('options.%s: must be a whole number from 0 to %s.', _name, _most::text);
    end if;
    return _options ->> _name;
end $$;

create or replace function trax.duration_option(_options jsonb, _name text, _least text, _most text) returns interval
language plpgsql as $$
declare
    _text text := _options ->> _name;
    _seconds numeric := (
        select sum(part[1]::numeric * ('{"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}'::jsonb ->> part[2])::numeric)
        from regexp_matches(_text, '([0-9]+(?:[.][0-9]+)?)(ms|s|m|h|d)', 'g') part);
begin
    if _text !~ '^([0-9]+([.][0-9]+)?(ms|s|m|h|d))+$'
        or _seconds not between extract(epoch from _least::interval) and extract(epoch from _most::interval) then
        perform trax.refuse('options.%s: must be a duration such as "90s" or "1h30m", from %s to %s.', _name, _least, _most);
    end if;
    return make_interval(secs => _seconds);
end $$;

create or replace function trax.queue_run(scope text, train text, input jsonb default '{}', options jsonb default '{}')
returns text
language plpgsql as $$
#variable_conflict use_column
declare
    _known constant text[] := '{priority, delay, group, concurrencyKey, workerPool, maxRetries, retryDelay, timeout,
        deduplicationKey, headers, traceParent}';
    _scope text := queue_run.scope;
    _options jsonb := jsonb_strip_nulls(coalesce(nullif(options, 'null'), '{}'));
    _offered trax.offered_train;
    _run trax.work_queue;
    _pool text;
    _id text;
begin
    if (_scope ~ '^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?)?$') is not true then
        perform trax.refuse('scope: must be the name of a namespace, or empty for an app that schedules for itself.');
    elsif _scope <> trax.confined_to() then
        perform trax.refuse('scope: the role %s is for the namespace "%s" alone.', session_user::text, trax.own_scope());
    elsif (select bool_or(trax.in_scopes(_scope, scopes)) from trax.scheduler_policy) is false then
        perform trax.refuse('scope: no scheduler works for "%s". Give a namespace, or for an app an empty text.', _scope);
    elsif (length(btrim(queue_run.train)) between 1 and 512) is not true then
        perform trax.refuse('train: must be a name of 1 to 512 characters.');
    elsif jsonb_typeof(_options) <> 'object' then
        perform trax.refuse('options: must be a JSON object.');
    end if;
    perform trax.refuse('options.%s: is not a known option. There are: %s.', key, array_to_string(_known, ', '))
    from jsonb_object_keys(_options) key where key <> all(_known);

    select * into _offered from trax.offered_train where scope = _scope and queue_run.train = any(aliases)
    order by worker_pool = _options ->> 'workerPool' desc limit 1;
    _options := coalesce(_offered.defaults, '{}') || _options;
    _run.train := coalesce(_offered.name, queue_run.train);
    _run.worker_pool := trax.text_option(_options, 'workerPool', 512);
    _pool := (select name from trax.pool_of(_scope, _run.worker_pool, _run.train));
    if _offered.name is null and exists (select from trax.offered_train where scope = _scope and worker_pool = _pool) then
        perform trax.refuse('train: the workers of the pool "%s" have no train named "%s".', _pool, _run.train);
    end if;
    perform trax.check_value('input', queue_run.input, _offered.input_schema::jsonb);

    _run.group_name := trax.text_option(_options, 'group', 512);
    _run.concurrency_key := trax.text_option(_options, 'concurrencyKey', 253);
    _run.train_deduplication_key := trax.text_option(_options, 'deduplicationKey', 512);
    _run.trace_parent := trax.text_option(_options, 'traceParent', 512);
    _run.priority := coalesce(trax.number_option(_options, 'priority', 31), 0);
    _run.max_retries := trax.number_option(_options, 'maxRetries', 2147483647);
    _run.retry_delay := trax.duration_option(_options, 'retryDelay', '0s', '36500d');
    _run.timeout := trax.duration_option(_options, 'timeout', '1ms', '30d');
    _run.run_at := statement_timestamp() + coalesce(trax.duration_option(_options, 'delay', '0s', '36500d'), '0');
    _run.headers := _options -> 'headers';
    if jsonb_typeof(_run.headers) <> 'object' or octet_length(_run.headers::text) > 16384
        or jsonb_path_exists(_run.headers, 'strict $.* ? (@.type() != "string")', silent => true) then
        perform trax.refuse('options.headers: must be an object of texts, of 16 KiB at most.');
    end if;

    insert into trax.manifest_group (scope, name, source, priority, is_enabled)
    select _scope, _run.group_name, 'code', 0, true
    where _run.group_name is not null
      and not exists (select from trax.manifest_group where scope = _scope and name = _run.group_name)
    on conflict do nothing;

    -- The run that holds the deduplication key may end before it is found.
    while _id is null loop
        insert into trax.work_queue (
            scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name,
            concurrency_key, max_retries, retry_delay, timeout, train_deduplication_key, headers, keeps_output, is_unchecked)
        values (
            _scope, _run.train, queue_run.input, case when _run.run_at > statement_timestamp() then 'delayed' else 'queued' end,
            'caller', _run.priority, _run.run_at, _run.run_at, _run.trace_parent, _run.worker_pool, _run.group_name,
            _run.concurrency_key, _run.max_retries, _run.retry_delay, _run.timeout, _run.train_deduplication_key, _run.headers,
            true, _offered.name is null)
        on conflict do nothing
        returning external_id into _id;
        if _id is null then
            select external_id into _id from trax.work_queue
            where scope = _scope and train = _run.train and train_deduplication_key = _run.train_deduplication_key
              and ending is distinct from 'cancel';
        end if;
    end loop;
    return _id;
end $$;

create or replace function trax.signal_run(id text, name text, value jsonb default '{}', key text default null) returns boolean
language plpgsql as $$
declare
    _run record;
begin
    if (length(btrim(name)) between 1 and 512) is not true or length(key) not between 1 and 512 then
        perform trax.refuse('name and key: each must have 1 to 512 characters.');
    end if;

    select * into _run from trax.signal_target(id, key);
    if not found then
        perform trax.refuse('id: there is no run "%s".', id);
    elsif _run.is_repeat then
        return false;
    elsif _run.state is not null then
        perform trax.refuse('id: the run "%s" takes no more signals, because it %s.', id, case _run.state
            when 'completed' then 'has completed' when 'failed' then 'has failed. Retry its dead letter first'
            when 'in_progress' then 'was not queued' else 'was cancelled' end);
    elsif not _run.route -> 'signals' ? name then
        perform trax.refuse('name: %s waits for no signal "%s". It waits for: %s.', _run.train, name, coalesce(
            (select string_agg(known, ', ') from jsonb_object_keys(_run.route -> 'signals') known), 'none'));
    end if;

    perform trax.check_value('value', value, (_run.route -> 'signals' ->> name)::jsonb);
    return trax.add_signal(_run.scope, id, name, value, key);
end $$;
