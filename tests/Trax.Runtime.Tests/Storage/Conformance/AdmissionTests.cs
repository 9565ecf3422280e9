using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>Which runs start under caps and priorities, and in what order.</summary>
public abstract class AdmissionTests(Provider provider) : NamedRunTests(provider)
{
    [Fact]
    public async Task A_groups_priority_is_compared_before_a_runs_and_age_last()
    {
        await Group("urgent", priority: 1);
        await Queue("low low-too");
        await Queue("keyed", key: "k");
        await Queue("high", priority: 31);
        await Queue("grouped", group: "urgent");
        await Queue("last");

        Assert.Equal("grouped high", Names(await Claim(limit: 2)));
        Assert.Equal("low low-too keyed last", await OneByOne());
    }

    [Fact]
    public async Task Runs_of_several_trains_and_groups_start_oldest_first_whatever_the_batch()
    {
        var worker = await NewWorker(trains: [Train, "App.IOther"]);
        var names = Enumerable.Range(0, 24).Select(number => $"{number}").ToList();
        foreach (var (index, name) in names.Index())
        {
            await Queue(name, group: index % 4 == 0 ? null : $"g{index % 3}", train: index % 5 < 2 ? "App.IOther" : Train);
        }

        List<ClaimedAttempt> started = [];
        foreach (var slots in new[] { 1, 2, 5, 7, 100 })
        {
            started.AddRange(await Claim(slots, worker));
        }

        Assert.Equal(string.Join(' ', names), Names(started));
    }

    [Fact]
    public async Task A_group_at_its_cap_starves_no_other()
    {
        await Group("hog", cap: 2, priority: 31);
        await Queue("a b c d e f", group: "hog");
        await Queue("other");

        var running = await Claim(limit: 3);
        Assert.Equal("a b other", Names(running));
        Assert.Empty(await Claim());
        await Complete(running[0]);
        Assert.Equal("c", Names(await Claim()));
    }

    [Fact]
    public async Task Caps_hold_with_many_workers_at_once()
    {
        await Publish(cap: 7);
        await Group("capped", cap: 3, priority: 1);
        await Queue("a b c d e f g h", group: "capped");
        await Queue("1 2 3 4 5 6 7 8 9");

        var claims = await Task.WhenAll(Enumerable.Range(0, 12).Select(_ => Task.Run(() => Claim(limit: 1))));

        Assert.Equal("1 2 3 4 a b c", Names(claims.SelectMany(claim => claim).OrderBy(attempt => attempt.Input)));
    }

    [Fact]
    public async Task Runs_wait_while_their_group_is_missing_or_suspended()
    {
        await Trigger(await Declare(Defined("m") with { Group = "later" }));
        Assert.Empty(await Claim());
        await Group("later", isEnabled: false);
        Assert.Empty(await Claim());
        await Group("later");
        Assert.Single(await Claim());
    }

    [Fact]
    public async Task An_edit_of_a_group_holds_for_all_that_has_not_begun()
    {
        await Queue("plain");
        await Queue("a b c d e f g", group: "g");
        await Group("g", priority: 1);
        Assert.Equal("a", Names(await Claim(limit: 1)));

        await Group("g", cap: 2, priority: 1);
        Assert.Equal("b plain", Names(await Claim()));
        await Group("g", isEnabled: false);
        Assert.Empty(await Claim());
        await Group("g", cap: 4);
        Assert.Equal("c d", Names(await Claim()));
        await Group("g");
        Assert.Equal("e f g", Names(await Claim()));
    }

    [Theory]
    [InlineData("defualt", Train)]
    [InlineData(null, "App.IMisspelt")]
    public async Task Runs_that_no_worker_can_take_count_against_no_cap(string? pool, string train)
    {
        await Publish(cap: 2);
        await Group("g", cap: 1);
        await Queue("x y z", pool: pool, train: train, priority: 9);
        await Queue("u v w", group: "g", pool: pool, train: train, priority: 9);
        await Queue("a b", group: "g");
        await Queue("c d");

        Assert.Equal("a c", Names(await Claim()));
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(null, 1)]
    public async Task Room_under_a_shared_cap_goes_to_the_best_run_of_any_pool_with_a_free_slot(int? groupCap, int? globalCap)
    {
        await Publish(globalCap);
        await Group("g", groupCap);
        await Queue("a b", group: "g");
        var running = await Start();
        await Queue("urgent", group: "g", pool: "other", priority: 9);
        Assert.Empty(await Claim(pool: OtherPool));

        await Complete(running);
        Assert.Empty(await Claim());
        await Complete(Assert.Single(await Claim(pool: OtherPool)));
        Assert.Equal("b", Names(await Claim()));
    }

    [Fact]
    public async Task Nothing_starts_in_a_scope_that_no_scheduler_works_for()
    {
        await Task.WhenAll(Enqueue(scope: "a"), Enqueue(scope: "b"), Enqueue(scope: "c"));
        await Publish(scopes: new Scopes(["b"]));
        Assert.Empty(await Claim(pool: new("a", "default")));
        Assert.Single(await Claim(pool: new("b", "default")));

        await Publish(cap: 2, Scopes.AllNamespaces);
        Assert.Single(await Claim(pool: new("a", "default")));
        Assert.Empty(await Claim(pool: new("c", "default")));
        Assert.Empty(await Claim());
    }

    public sealed class OnPostgres() : AdmissionTests(Provider.Postgres)
    {
        /// <summary>Only PostgreSQL has namespaces.</summary>
        [Fact]
        public async Task Namespaces_take_turns_under_the_global_cap_however_quick_their_workers_are()
        {
            string[] namespaces = ["a", "b", "c"];
            await Publish(cap: 1, Scopes.AllNamespaces);
            await Queue("a1 a2 a3 a4", scope: "a");
            await Queue("a5", scope: "a", pool: "other");
            await Queue("b1 b2", scope: "b");
            await Queue("c1 c2", scope: "c");

            List<ClaimedAttempt> started = [];
            for (var round = 0; round < 30 && started.Count < 9; round++)
            {
                List<ClaimedAttempt> running = [];
                foreach (var pool in namespaces.Select(ns => new PoolKey(ns, "default")).Append(new("a", "other")))
                {
                    running.AddRange(await Claim(limit: 4, pool: pool));
                }

                started.AddRange(running);
                await Task.WhenAll(running.Select(Complete));
            }

            // The first namespace was waiting for its second start before the others had asked at all.
            Assert.Equal("a1 a2 b1 c1 a3 b2 c2 a4 a5", Names(started));
        }

        [Fact]
        public async Task A_run_that_someone_has_locked_holds_up_no_other()
        {
            var locked = (await Queue("locked", group: "g"))[0];
            await Queue("free", group: "h");
            await using var connection = await TestDatabase.ConnectAsync(DatabaseUrl);
            await using var transaction = await connection.BeginTransactionAsync();
            await using var select = new Npgsql.NpgsqlCommand(
                $"select from trax.work_queue where id = {locked.Id} for update", connection);
            await select.ExecuteNonQueryAsync();

            Assert.Equal("free", Names(await Claim(limit: 1)));
            await transaction.RollbackAsync();
            await Eventually.True(async () => Names(await Claim()) == "locked", "the other to start");
        }
    }

    public sealed class InMemory() : AdmissionTests(Provider.InMemory);
}
