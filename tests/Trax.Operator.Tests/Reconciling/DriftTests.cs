using Microsoft.EntityFrameworkCore;
using Trax.Operator.Reconciling;

namespace Trax.Operator.Tests.Reconciling;

/// <summary>Each look is followed by what a controller does: it writes the row of a resource that was found.</summary>
public sealed class DriftTests : IAsyncLifetime
{
    private const string Repair = "insert into stored values ('capped', 2) on conflict (name) do update set cap = 2";

    private readonly ManifestGroupResource _group = Yaml.Resource<ManifestGroupResource>("capped", "{maxActiveJobs: 2}");
    private OwnDatabase _database = null!;
    private Drift _drift = null!;

    public static TheoryData<string> Harms => ["delete from stored", "update stored set cap = 9"];

    public async ValueTask InitializeAsync()
    {
        _database = await OwnDatabase.CreateAsync();
        _drift = new(_database.Store, """select 'shop' as "Scope", name as "Name", cap as "Hash" from stored""");
        await RunAsync("create table stored (name text primary key, cap bigint)");
        await RunAsync(Repair);
    }

    public ValueTask DisposeAsync()
    {
        _database.Dispose();
        return default;
    }

    [Fact]
    public async Task A_resource_whose_row_stays_as_it_is_is_left_alone_until_the_resync()
    {
        await SettleAsync();

        Assert.Equal((false, true, false), (await LookAsync(), await LookAsync(everything: true), await LookAsync()));
    }

    [Theory, MemberData(nameof(Harms))]
    public async Task The_same_harm_is_found_again_right_after_its_repair(string harm)
    {
        await SettleAsync();
        await RunAsync(harm);
        Assert.True(await LookAsync());

        await RunAsync(harm);

        Assert.True(await LookAsync());
    }

    [Theory, MemberData(nameof(Harms))]
    public async Task Harm_that_a_new_leader_has_repaired_is_found_again(string harm)
    {
        await RunAsync(harm);
        Assert.True(await LookAsync(everything: true));

        await RunAsync(harm);

        Assert.True(await LookAsync());
    }

    [Fact]
    public async Task An_edited_resource_is_found_twice_in_case_its_write_was_undone()
    {
        await SettleAsync();
        _group.Metadata.Generation = 7;

        Assert.Equal((true, true, false), (await LookAsync(), await LookAsync(), await LookAsync()));
    }

    private async Task SettleAsync()
    {
        await LookAsync(everything: true);
        await LookAsync();
        Assert.False(await LookAsync());
    }

    private async Task<bool> LookAsync(bool everything = false)
    {
        var isFound = await _drift.FindAsync([_group], everything, default) is [{ Namespace: "shop", Name: "capped" }];
        if (isFound)
        {
            await RunAsync(Repair);
        }

        return isFound;
    }

    private async Task RunAsync(string sql)
    {
        await using var db = _database.Store.Read();
        await db.Database.ExecuteSqlRawAsync(sql);
    }
}
