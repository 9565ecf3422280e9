-- Each "name:" line starts a statement that stands alone: with its arguments filled in, it can be pasted into psql.
-- The statements of one call go out together and run as one transaction, so no lock is held across a round trip.
-- A "select from" without columns is there for its effect, and gives the caller no rows.
-- Rows are locked in the order manifest, work_queue, background_job, metadata, and by id within a table.
-- "Order by id + 0" keeps the planner from walking a whole primary key to get that order.

-- name: ByIndex
-- A queue goes from empty to millions between two runs of ANALYZE, so its statistics cannot be trusted.
-- With these off, what a statement costs depends on its batch and not on the size of the tables.
select from set_config('enable_seqscan', 'off', true) a, set_config('enable_hashjoin', 'off', true) b,
    set_config('enable_mergejoin', 'off', true) c, set_config('jit', 'off', true) d

-- name: InIndexOrder
-- The same without bitmap scans, which would read and sort a whole backlog to take its first rows.
select from set_config('enable_seqscan', 'off', true) a, set_config('enable_hashjoin', 'off', true) b,
    set_config('enable_mergejoin', 'off', true) c, set_config('jit', 'off', true) d,
    set_config('enable_bitmapscan', 'off', true) e

-- name: WithoutSorts
-- For where two indexes would do, and only one of them is in the right order.
select from set_config('enable_sort', 'off', true) a, set_config('enable_incremental_sort', 'off', true) b

-- name: ByKeys
-- For joining a batch to the table that it changes. Where the statistics promise a single row, as they do after a queue has
-- drained, a nested loop would go through the whole batch for every row of the table. A hash join is safe whatever they say,
-- provided that the table is also narrowed with "= any" of the batch's keys.
select from set_config('enable_nestloop', 'off', true) a, set_config('enable_hashjoin', 'on', true) b

-- name: UndoByKeys
select from set_config('enable_nestloop', 'on', true) a, set_config('enable_hashjoin', 'off', true) b

-- name: Notify
select from unnest(@topics::text[]) topic, pg_notify('trax', topic)

-- name: Now
select now()
