using k8s.Models;
using Npgsql;
using Trax.Operator.Database;
using Trax.Storage.Postgres;
using static Trax.Operator.Tests.Support.Addresses;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

/// <summary>On a cluster of its own, whose operator is no superuser.</summary>
[Collection(SharedCluster.Alone)]
public sealed class IsolationTests
{
    private const string SeenScopes = "select string_agg(distinct scope, ' ') from trax.manifest";

    [Fact]
    public async Task A_running_installation_is_isolated_once_it_has_the_grant_and_its_roles_are_rotated_and_revoked()
    {
        await using var local = await LocalCluster.StartWithoutChartAsync();
        await using var shop = new Tenant(local, await local.CreateNamespaceAsync(withDatabaseSecret: false));
        await using var bank = new Tenant(local, await local.CreateNamespaceAsync(withDatabaseSecret: false));
        var operators = ConnectionStrings.As(local.DatabaseUrl, "owner", "owners-password");
        await shop.QueryAsync("create role owner login password 'owners-password'");
        await shop.QueryAsync($"grant create on database {new Uri(operators).Segments[^1]} to owner");
        await local.KubectlAsync("create", "namespace", "trax-system");
        await local.KubectlAsync("create", "secret", "generic", "own", "-n", "trax-system", $"--from-literal=uri={operators}");
        await local.KubectlAsync("label", "namespace", bank.Name, "database=yes");
        var values = "replicas=1,database.existingSecret=own,database.shareWithLabels.database=yes,"
            + $"database.shareWith={{{shop.Name}}}";
        await local.InstallChartAsync("--set", values);
        await shop.ApplyAsync(Pool(), Echo("pulse", "schedule: {every: 1s}, concurrencyPolicy: Allow"));
        await bank.ApplyAsync(Pool(spec: "{replicas: 0}"), Echo("ledger"));
        await shop.CompletedAsync("pulse");
        Assert.Equal(operators, await AddressAsync(shop, "none"));

        // The upgrade waits, and the operator from before goes on meanwhile.
        var upgrade = local.InstallChartAsync("--set", $"{values},database.isolation=Namespace");
        using var http = new HttpClient();
        await Eventually.Passes(async () => Assert.Contains(
            "database.isolation: The database's user owner may not make roles for namespaces. Run: ALTER ROLE owner CREATEROLE;",
            await Task.WhenAll((await new OperatorPods(local).AllAsync()).Select(async pod =>
                await (await http.GetAsync($"http://{pod.Address}:8080/readyz")).Content.ReadAsStringAsync()))));
        await shop.QueryAsync("alter role owner createrole");
        await upgrade;

        var (first, banks) = (await AddressAsync(shop, operators), await AddressAsync(bank, operators));
        await WorksAsAsync(shop, first);
        Assert.Equal(shop.Name, await AskAsync(first, SeenScopes));
        Assert.Equal(bank.Name, await AskAsync(banks, SeenScopes));

        // A role that is replaced for its age works on, until the Secret is deleted.
        await shop.QueryAsync("update trax.tenant set created_at = now() - interval '30 days' where scope = $1", shop.Name);
        var second = await AddressAsync(shop, first);
        await WorksAsAsync(shop, second);
        Assert.Equal(shop.Name, await AskAsync(first, SeenScopes));
        await shop.KubectlAsync("delete", "secret", "trax-database");
        var third = await AddressAsync(shop, second);
        await WorksAsAsync(shop, third);
        await Assert.ThrowsAsync<PostgresException>(() => AskAsync(first, SeenScopes));
        await Assert.ThrowsAsync<PostgresException>(() => AskAsync(second, SeenScopes));

        Assert.Equal(banks, await AddressAsync(bank, operators));
        await local.KubectlAsync("label", "namespace", bank.Name, "database-");
        await Eventually.Passes(() => Assert.ThrowsAsync<PostgresException>(() => AskAsync(banks, SeenScopes)));
        Assert.Contains("does not admit", (await bank.PoolAsync("default", Reasons.SecretNotFound)).Status.Ready().Message);

        // Back to Shared, where a role from before gains nothing, and the policies go with the last of them.
        await local.InstallChartAsync("--set", values);
        Assert.Equal(operators, await AddressAsync(shop, third));
        Assert.Equal(shop.Name, await AskAsync(third, SeenScopes));
        await shop.KubectlAsync("delete", "secret", "trax-database");
        await Eventually.Passes(async () => Assert.Empty(await shop.QueryAsync("select from pg_policy")));
        await Assert.ThrowsAsync<PostgresException>(() => AskAsync(third, SeenScopes));

        Assert.Distinct((await shop.AttemptsAsync("pulse")).Where(attempt => attempt.IsCompleted).Select(one => one.Scheduled));
        Assert.Empty(await shop.QueryAsync("select from trax.dead_letter"));
        Assert.All(
            Directory.GetFiles(Path.Combine(local.Folder, "logs")),
            log => Assert.DoesNotContain(ConnectionStrings.Parse(second).Password!, File.ReadAllText(log)));
    }

    /// <summary>Waits until the namespace's Secret has another address than this, and returns it.</summary>
    private static async Task<string> AddressAsync(Tenant tenant, string former) =>
        (await tenant.AwaitAsync<V1Secret>("trax-database", secret => secret.Value("uri") != former)).Value("uri")!;

    /// <summary>Waits until the pool logs in with this address alone, and has then completed more runs.</summary>
    private static async Task WorksAsAsync(Tenant tenant, string address)
    {
        await Eventually.Passes(
            async () => Assert.Equal(
                [[ConnectionStrings.Parse(address).Username!]],
                await tenant.QueryAsync("select distinct usename::text from pg_stat_activity where usename ~ '^trax_test'")),
            TimeSpan.FromMinutes(2));
        await tenant.CompletedAsync("pulse", (await tenant.AttemptsAsync("pulse")).Count + 2);
    }
}
