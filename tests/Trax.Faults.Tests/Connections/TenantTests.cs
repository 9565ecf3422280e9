using Trax.Storage;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Faults.Connections;

public sealed class TenantTests
{
    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task An_isolated_pool_works_behind_pgbouncer_and_with_an_image_of_the_first_release(bool isPooled, bool isOld)
    {
        await using var rig = await Rig.CreateAsync(name: $"{nameof(TenantTests)}-{isPooled}");
        var address = isPooled ? rig.Through((await SideServer.StartPgBouncerAsync(rig)).Port) : rig.Database;
        await rig.StartAppAsync(scheduler => scheduler.ForNamespaces(Scopes.AllNamespaces), address);
        using var database = new Database(ConnectionStrings.Parse(address), migrates: true);
        var roles = new TenantRoles(database, await new Isolation(database).ApplyAsync(isOn: true, default));
        foreach (var scope in new[] { "shop", "bank" })
        {
            var (role, password) = await roles.CreateAsync(scope, isIsolated: true, default);
            var own = ConnectionStrings.As(address, role, password);
            rig.Start(new NodeSettings { Database = own, Scope = scope, IsFirstRelease = isOld });

            // The first fails once, and the second until it is a dead letter.
            var seen = await PostgresTools.Sql(own, $$"""
                select count(trax.queue_run('{{scope}}', 'IJobTrain', jsonb_build_object('act', 'Throw', 'times', times),
                    '{"maxRetries": 1, "retryDelay": "0s"}')) from unnest(array[1, 9]) times;
                select string_agg(distinct scope, ' and ') from trax.work_queue
                """).RunAsync();
            Assert.Contains(scope, seen, StringComparison.Ordinal);
            Assert.DoesNotContain(" and ", seen, StringComparison.Ordinal);
        }

        await rig.UntilAsync("not exists (select from trax.work_queue)");
        Assert.Equal(
            "bank completed 1, bank failed 3, shop completed 1, shop failed 3",
            await rig.ScalarAsync<string>("""
                select string_agg(line, ', ' order by line)
                from (select concat_ws(' ', scope, train_state, count(*)) from trax.metadata group by scope, train_state) s(line)
                """));
        Assert.Equal(2, await rig.ScalarAsync<long>("select count(*) from trax.dead_letter"));
    }
}
