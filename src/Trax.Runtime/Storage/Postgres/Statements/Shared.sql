-- Each "name:" line starts a statement or a fragment, and a name in braces stands for that text.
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
-- A bitmap scan would read and sort a whole backlog to take its first rows.
{ByIndex}, set_config('enable_bitmapscan', 'off', true) e

-- name: ByKeys
-- For joining a batch to the table that it changes. Where the statistics promise a single row, as they do after a queue has
-- drained, a nested loop would go through the whole batch for every row of the table. A hash join is safe whatever they say,
-- provided that the table is also narrowed with "= any" of the batch's keys.
select from set_config('enable_nestloop', 'off', true) a, set_config('enable_hashjoin', 'on', true) b

-- name: InScope
-- No list means every namespace. In this form it is only ever a filter, and cannot lead the planner to an index on scope.
coalesce(scope = any(@scopes::text[]), scope <> '')

-- name: RankBands
-- The ranks from a bookmark's upwards, read in this order. Only within a single rank can an index scan jump straight to an id.
(values (@least_rank + 1, 1023), (@least_rank, @least_rank)) band(lowest, highest)

-- name: Notify
select from unnest(@topics::text[]) topic, pg_notify('trax', topic)

-- name: NotifyPools
-- Wakes the pools in "addressed".
(select count(pg_notify('trax', 'jobs:' || scope || '/' || worker_pool))
 from (select distinct scope, worker_pool from addressed) pools)

-- name: Tally
w.id, w.manifest_id, w.max_retries, w.retry_delay, w.timeout, w.retries, w.losses, w.dispatch_attempts

-- name: Now
select now()
