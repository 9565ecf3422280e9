-- Which runs a pool could start next. A trax.candidate has no group_name if the run has no limit at all.
-- A pool looks at the runs that name it and at those that the routes place, so it pays nothing for the number of pools.

-- The first runs without a limit that a pool could start. Each of its trains has its own stretch of the index, so the backlog of
-- another pool or an unknown train is never read. Stretches are found from their ends, as dead rows gather at the heads.
-- Within its priority, what lies up to the place "_after" is skipped: see Bookmark.cs.
create or replace function trax.unlimited_candidates(_scope text, _pool text, _trains text[], _limit int, _after bigint)
returns setof trax.candidate
language sql stable as $$
    with recursive source as (
        select last.* from (values (_pool), ('')) named(pool), lateral (
            select coalesce(worker_pool, '') as worker_pool, train from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = named.pool
            order by train desc limit 1) last
        union all
        select source.worker_pool, next.train from source, lateral (
            select train from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = source.worker_pool
              and train < source.train
            order by train desc limit 1) next
    )
    select trax.sort_key(0, run.place), run.id, null::text, source.worker_pool, source.train, run.place
    from source, trax.pool_of(_scope, source.worker_pool, source.train) pool, lateral (
        select run.* from (values (0, _after >> 48 << 48), (_after + 1, 32::bigint << 48)) band(lowest, beyond), lateral (
            select id, place from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = source.worker_pool
              and train = source.train and place >= band.lowest and place < band.beyond
            order by place limit _limit) run
        where pool.name = _pool and (_trains is null or source.train = any(_trains))
        limit _limit) run
$$;

-- The first runs in a pool's open lanes, as far as their groups have room. Beyond "horizon", other lanes may have better ones.
-- "Visited" has the lanes that were read, and "yielding" those whose group's room is due to a better run of another pool.
create or replace function trax.limited_candidates(
    _scope text, _pool text, _trains text[], _limit int, _now timestamptz,
    out candidates trax.candidate[], out visited trax.change[], out yielding trax.candidate[], out horizon bigint)
language plpgsql as $$
declare
    _never constant bigint := 1::bigint << 62;
begin
    with recursive source as (
        select last.* from (values (_pool), ('')) named(pool), lateral (
            select worker_pool, train from trax.lane where is_open and scope = _scope and worker_pool = named.pool
            order by train desc limit 1) last
        union all
        select source.worker_pool, next.train from source, lateral (
            select train from trax.lane
            where is_open and scope = _scope and worker_pool = source.worker_pool and train < source.train
            order by train desc limit 1) next
    ), front as materialized (
        select lane.group_name, lane.worker_pool, lane.train, lane.place, lane.sort_key, lane.sort_key - lane.place as bonus,
            g.room, case when g.room > 0 then (
                select min(rival.sort_key + 0) from trax.lane rival
                where rival.scope = _scope and rival.group_name = lane.group_name
                  and (rival.worker_pool, rival.train) <> (lane.worker_pool, lane.train)
                  and (select true from trax.pool_of(_scope, rival.worker_pool, rival.train) pool, trax.pool_demand demand
                       where pool.name <> _pool and demand.scope = _scope and demand.worker_pool = pool.name
                         and demand.expires_at > _now and (demand.trains is null or rival.train = any(demand.trains)))
            ) end as rival
        from (
            select lane.* from source, trax.pool_of(_scope, source.worker_pool, source.train) pool, lateral (
                select * from trax.lane
                where is_open and scope = _scope and worker_pool = source.worker_pool and train = source.train
                  and pool.name = _pool and (_trains is null or source.train = any(_trains))
                order by sort_key limit _limit) lane
            order by lane.sort_key limit _limit) lane,
        trax.group_room(_scope, lane.group_name, _now) g
    ), last_lane as materialized (
        select case when count(*) = _limit then max(sort_key) else _never end as sort_key from front
    ), last_run as materialized (
        -- Any runs that fill the slots tell how far it is worth reading each lane.
        select case when count(*) = _limit then max(sort_key) else (select sort_key from last_lane) end as sort_key from (
            select front.bonus + run.place as sort_key from front, lateral (
                select place from trax.work_queue
                where state = 'ready' and is_limited and scope = _scope and coalesce(group_name, '') = front.group_name
                  and coalesce(worker_pool, '') = front.worker_pool and train = front.train
                  and place between front.place and least((select sort_key from last_lane), front.rival) - front.bonus
                order by place limit least(_limit, front.room)) run
            limit _limit) any_runs
    ), run as (
        select row(front.bonus + run.place, run.id, front.group_name, front.worker_pool, front.train, run.place)::trax.candidate
                as candidate,
            front.room, row_number() over (partition by front.group_name order by run.place) as nth
        from front, lateral (
            select id, place from trax.work_queue
            where state = 'ready' and is_limited and scope = _scope and coalesce(group_name, '') = front.group_name
              and coalesce(worker_pool, '') = front.worker_pool and train = front.train
              and place between front.place and least((select sort_key from last_run), front.rival) - front.bonus
            order by place limit least(_limit, front.room)) run
        where front.sort_key <= (select sort_key from last_run)
    )
    select array(select candidate from run where room is null or nth <= room),
        array(select row(group_name, null, null, null, null, null)::trax.change from front
              where sort_key <= (select sort_key from last_run)),
        array(select row(sort_key, null, group_name, worker_pool, train, place)::trax.candidate from front
            where rival < sort_key),
        (select sort_key from last_run)
    into candidates, visited, yielding, horizon;
end $$;
