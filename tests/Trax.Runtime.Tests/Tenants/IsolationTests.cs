using Npgsql;
using Trax.Runtime.Tests.Durable;
using Trax.Storage;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;
using Trax.Testing;

namespace Trax.Runtime.Tests.Tenants;

public sealed class IsolationTests() : FlowTests(Provider.InMemory)
{
    private const string SeenScopes = "select string_agg(distinct scope, ' ') from trax.work_queue";
    private const string QueueBoth = "select trax.queue_run('shop', 'ITrain'), trax.queue_run('bank', 'ITrain')";

    [Fact]
    public async Task An_app_and_its_pool_do_all_their_work_as_a_tenant()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var (url, bank) = (await owned.AdmitAsync("shop"), await owned.AdmitAsync("bank"));
        await StartOperator(owned);
        var route = Setup(route => route.Chain<ListJobs>().ForEach<IJobTrain, Job, string>(_ => new() { Group = "labels" })
            .WaitFor<Confirmed>(Days).Chain<Thank>());
        route = route with { DatabaseUrl = url, Settings = new() { ["Trax:Scope"] = "shop" } };
        var app = await Start(route);
        var pool = await Start(route with
        {
            Scheduler = null,
            Effects = effects => effects.AddDataContextLogging(),
            Services = route.Services + (services => services.AddTraxWorker()),
        });

        Jobs.Fail("Thank", attempts: 3);
        var run = await Queue(app, new() { ConcurrencyKey = "key", MaxRetries = 0 }, items: 2);
        await Waits(app, run, WaitReason.Signal);
        var stranger = await Start(route with { DatabaseUrl = bank, Settings = new() { ["Trax:Scope"] = "bank" } });
        Assert.Null(await stranger.Trains.GetAsync(run));
        await app.Trains.SignalAsync(run, new Confirmed("the buyer"));
        await app.Retry();
        Assert.Equal("the buyer", await app.Result(run));

        var parent = await app.Declare("parent");
        var child = await app.Scheduler.ScheduleDependentAsync<IJobTrain, Job>("child", new("child"), ["parent"]);
        await app.Scheduler.TriggerAsync(parent.ExternalId);
        await app.Await<Metadata>(attempt => attempt.ManifestId == child.Id && attempt.TrainState == TrainState.Completed);

        Jobs.Hold("held");
        var (held, later) = (await app.Queue("held"), await app.Queue("later", new() { Delay = Days }));
        await Jobs.Starts("held");
        await Task.WhenAll(app.Trains.CancelAsync(held.ExternalId), app.Trains.CancelAsync(later.ExternalId));
        Assert.Equal(TrainState.Cancelled, Assert.Single(await app.Ended(held)).TrainState);
        Assert.Equal(TrainState.Cancelled, Assert.Single(await app.Ended(later)).TrainState);

        await app.Bus.RunAsync<string>(new Job("direct"));
        Assert.True(await app.Get<IStore>().History.DeleteAsync(new(["shop"]), null, TimeSpan.Zero, 1000, default) > 0);
        Assert.DoesNotContain([.. app.Log.Lines, .. pool.Log.Lines], line => $"{line}".Contains("42501"));
    }

    [Fact]
    public async Task The_global_cap_counts_the_runs_that_a_tenant_cannot_see()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        await StartOperator(owned, scheduler => scheduler.MaxActiveJobs(1));
        var shop = await StartPool("shop", await owned.AdmitAsync("shop"));
        var bank = await StartPool("bank", await owned.AdmitAsync("bank"));
        var gate = Jobs.Hold("first");
        await shop.Queue("first");
        await Jobs.Starts("first");

        var second = await bank.Queue("second");
        await Eventually.Passes(async () =>
            Assert.Single(await TestDatabase.QueryAsync(owned.Url, "select scope from trax.pool_demand where wanted > 0")));
        await Waits(bank, second.ExternalId, WaitReason.InstallationFull);

        gate.SetResult();
        Assert.Equal(TrainState.Completed, Assert.Single(await bank.Ended(second)).TrainState);
    }

    [Fact]
    public async Task It_is_turned_on_and_off_while_work_goes_on_and_holds_for_sessions_that_are_open()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var url = await owned.AdmitAsync("shop", isolates: false);
        await TestDatabase.QueryAsync(url, QueueBoth);
        await StartOperator(owned);
        var pool = await StartPool("shop", url);
        await using var session = await TestDatabase.ConnectAsync(url);
        await using var look = new NpgsqlCommand(SeenScopes, session);
        using var done = new CancellationTokenSource();
        var load = Task.Run(async () =>
        {
            List<QueueTrainResult> runs = [];
            while (!done.IsCancellationRequested)
            {
                runs.Add(await pool.Queue("job"));
            }

            return runs;
        });
        await Jobs.Starts("job");

        for (var round = 0; round < 3; round++)
        {
            await owned.ApplyAsync(isolates: true);
            Assert.Equal("shop", await look.ExecuteScalarAsync());
            await owned.ApplyAsync(isolates: false);
            Assert.Equal("bank shop", await look.ExecuteScalarAsync());
        }

        await done.CancelAsync();
        var queued = (await load).Count;
        await Jobs.Starts("job", queued);
        Assert.Equal(queued, Jobs.Count("job"));
        Assert.Empty(await TestDatabase.QueryAsync(owned.Url, "select relname from pg_class where relrowsecurity"));
    }

    [Fact]
    public async Task It_writes_nothing_where_all_is_in_place_and_mends_what_was_undone()
    {
        const string Versions = "select xmin::text from pg_policy union all select xmin::text from pg_class where relrowsecurity";
        using var owned = await OwnedDatabase.CreateAsync();
        var url = await owned.AdmitAsync("shop");
        await TestDatabase.QueryAsync(owned.Url, QueueBoth);
        var before = await TestDatabase.QueryAsync(owned.Url, Versions);

        await owned.ApplyAsync(isolates: true);
        Assert.Equal(before.Order(), (await TestDatabase.QueryAsync(owned.Url, Versions)).Order());

        await TestDatabase.QueryAsync(owned.Url, "alter table trax.work_queue disable row level security");
        await owned.ApplyAsync(isolates: true);
        Assert.Equal(["shop"], await TestDatabase.QueryAsync(url, SeenScopes));
    }

    [Fact]
    public async Task A_role_that_an_administrator_made_keeps_its_rights_and_gains_none()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var reader = $"reader_{Guid.NewGuid():N}";
        await TestDatabase.QueryAsync(owned.Url, $"""
            create role {reader} login password 'reader';
            grant usage on schema trax to {reader};
            grant select on all tables in schema trax to {reader};
            {QueueBoth}
            """);

        await owned.ApplyAsync(isolates: true);

        var url = ConnectionStrings.As(owned.Url, reader, "reader");
        Assert.Equal(["bank shop"], await TestDatabase.QueryAsync(url, SeenScopes));
        await RefusedAsync(url, "select from trax.admit('shop', 'default', null, 1, 0, '1s', false)");
    }

    [Fact]
    public async Task A_shared_role_reaches_every_row_and_not_the_schema_the_roles_or_the_server()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var url = await owned.AdmitAsync("shop", isolates: false);

        var app = await Start(new AppSetup { DatabaseUrl = url });
        Assert.Single(await app.Ended(await app.Queue("own")));
        await RefusedAsync(url, "drop table trax.log");
        await RefusedAsync(url, "delete from trax.tenant");
        await RefusedAsync(url, "update trax.schema_version set version = 9");
        await RefusedAsync(url, "copy (select) to program 'true'");
    }

    [Theory]
    [InlineData("select 1")]
    [InlineData("create temporary table kept ()")]
    public async Task A_role_that_is_dropped_loses_its_open_sessions_too(string first)
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var url = await owned.AdmitAsync(new string('a', 63));
        await using var session = await TestDatabase.ConnectAsync(url);
        await using var command = new NpgsqlCommand($"{first}; {SeenScopes}", session);
        await command.ExecuteNonQueryAsync();

        var roles = await owned.ApplyAsync(isolates: true);
        await roles.DropAsync(Assert.Single(await roles.ListAsync(default)), default);

        command.CommandText = SeenScopes;
        await Assert.ThrowsAsync<PostgresException>(command.ExecuteScalarAsync);
        await Assert.ThrowsAsync<PostgresException>(() => TestDatabase.ConnectAsync(url));
        Assert.Empty(await roles.ListAsync(default));
    }

    [Fact]
    public async Task A_copy_of_the_database_shuts_out_the_originals_roles_and_leaves_them_working_there()
    {
        var owned = await OwnedDatabase.CreateAsync();
        var (url, name) = (await owned.AdmitAsync("shop"), new Uri(owned.Url).Segments[^1]);
        owned.Dispose();
        await TestDatabase.QueryAsync(
            owned.SuperuserUrl.Replace(name, "postgres"), $"create database {name}_copy template {name} owner {owned.Owner}");
        using var copy = new OwnedDatabase($"{owned.SuperuserUrl}_copy", owned.Owner);
        await TestDatabase.QueryAsync(copy.Url, QueueBoth);

        var roles = await copy.ApplyAsync(isolates: true);
        var inherited = Assert.Single(await roles.ListAsync(default));
        Assert.False(inherited.IsOurs);
        await roles.DropAsync(inherited, default);

        await RefusedAsync($"{url}_copy", SeenScopes);
        Assert.Equal([null], await TestDatabase.QueryAsync(url, SeenScopes));
    }

    [Fact]
    public async Task A_missing_grant_is_named_as_the_statement_that_gives_it()
    {
        using var owned = await OwnedDatabase.CreateAsync(attributes: "");
        var name = new Uri(owned.Url).Segments[^1];
        await TestDatabase.QueryAsync(
            owned.SuperuserUrl,
            $"alter database {name} owner to postgres; revoke all on database {name} from public; "
            + $"grant connect on database {name} to {owned.Owner}");

        foreach (var expected in new[] { "ALTER ROLE", "GRANT CONNECT" })
        {
            var lack = await Assert.ThrowsAsync<MissingGrantException>(() => owned.ApplyAsync(isolates: true));
            var advice = lack.Message.Split("Run: ")[1];
            Assert.StartsWith(expected, advice);
            await TestDatabase.QueryAsync(owned.SuperuserUrl, advice);
        }

        Assert.Equal([null], await TestDatabase.QueryAsync(await owned.AdmitAsync("shop"), SeenScopes));
    }

    [Fact]
    public async Task A_credential_that_is_used_for_another_scope_is_refused_with_its_own()
    {
        using var owned = await OwnedDatabase.CreateAsync();
        var url = await owned.AdmitAsync("shop");

        Assert.EndsWith(
            "Set Trax__Scope to shop.",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => Start(new AppSetup { DatabaseUrl = url }))).Message);
        Assert.Contains(
            "is for the namespace \"shop\" alone",
            (await Assert.ThrowsAsync<PostgresException>(() => TestDatabase.QueryAsync(url, QueueBoth))).MessageText);
    }

    [Theory]
    [InlineData("postgres://owner:old@a:1,b:2/jobs?sslmode=require\n", "postgres://new:p%40ss@a:1,b:2/jobs?sslmode=require")]
    [InlineData("jdbc:postgresql://db/jobs?user=owner&PassWord=old&ssl=true", "jdbc:postgresql://new:p%40ss@db/jobs?ssl=true")]
    [InlineData("postgres://owner:old@db", "postgres://new:p%40ss@db/owner")]
    [InlineData("Host=db;User Id=owner;Pwd=old", "Username=new;Password=p@ss;Host=db;Database=owner")]
    [InlineData("host=db user=owner password=old dbname=jobs", "Username=new;Password=p@ss;Database=jobs;Host=db")]
    public void An_address_for_a_role_keeps_the_place_and_nothing_of_the_operators_login(string operators, string expected) =>
        Assert.Equal(expected, ConnectionStrings.As(operators, "new", "p@ss"));

    private static async Task RefusedAsync(string url, string sql) => Assert.Equal(
        PostgresErrorCodes.InsufficientPrivilege,
        (await Assert.ThrowsAsync<PostgresException>(() => TestDatabase.QueryAsync(url, sql))).SqlState);

    private Task<TestApp> StartOperator(OwnedDatabase owned, Action<SchedulerConfigurationBuilder>? configure = null) =>
        Start(new AppSetup
        {
            DatabaseUrl = owned.Url,
            Scheduler = configure + (scheduler => scheduler.ForNamespaces(Scopes.AllNamespaces)),
        });

    private Task<TestApp> StartPool(string scope, string url) => Start(new AppSetup
    {
        DatabaseUrl = url,
        Settings = { ["Trax:Scope"] = scope },
        Scheduler = null,
        Services = services => services.AddTraxWorker(),
    });
}
