using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Operator.Dashboard;
using Trax.Storage;

namespace Trax.Operator.Tests.Dashboard;

/// <summary>
/// The operator's dashboard as the chart sets it up with <c>kubernetesRights</c>, in this process and on a database of its own.
/// It asks the cluster's API server, with no more rights than the chart gives it for that.
/// </summary>
internal sealed class TeamsDashboard : IAsyncDisposable
{
    private readonly int _port = FreePort.Next();
    private readonly HostErrors _errors = new();
    private WebApplication _app = null!;
    private Command _uninstall = null!;

    private TeamsDashboard() => Issuer = new(Url);

    public string Url => $"http://127.0.0.1:{_port}";

    public Issuer Issuer { get; }

    /// <summary>While set, calls to the API server go to a port where nothing listens.</summary>
    public bool IsCutOff { get; set; }

    public IStore Store => _app.Services.GetRequiredService<IStore>();

    /// <param name="cluster">Whose API server decides.</param>
    /// <param name="home">The operator's namespace.</param>
    /// <param name="scopes">The namespaces that it serves.</param>
    public static async Task<TeamsDashboard> StartAsync(LocalCluster cluster, string home, Scopes scopes)
    {
        var site = new TeamsDashboard();
        var settings = await site.InstallAsync(cluster, home);
        var database = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync();

        var builder = WebApplication.CreateBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Error).AddProvider(site._errors);
        builder.WebHost.UseUrls(site.Url);
        builder.Services.AddSingleton(new OperatorSettings { Namespace = home, Scopes = scopes });
        builder.Services.AddSingleton(_ => cluster.Connect(new AsOperator(site, $"system:serviceaccount:{home}:trax-operator")));
        builder.Services.AddTrax(trax => trax.AddEffects(effects => effects.UsePostgres(database)).AddMediator()
            .AddScheduler(scheduler => scheduler.ForNamespaces(scopes)));
        OperatorDashboard.Add(builder.Services, settings, database);
        site._app = builder.Build();
        OperatorDashboard.Use(site._app, settings);
        await site._app.StartAsync();
        await site.Store.ReadyAsync(default);
        await site.Issuer.ReadyAsync();
        return site;
    }

    public async Task<Tab> SignInAsync(Chromium chromium, string name, params string[] groups)
    {
        await Issuer.AddAccountAsync(name, groups);
        return await Issuer.NewTabAsync(chromium, Url, name);
    }

    /// <summary>Gives a namespace something on every page, all of it named after it. Returns their addresses.</summary>
    public async Task<string[]> FillAsync(string ns)
    {
        await Store.Manifests.DeclareGroupsAsync([new(ns, $"group-of-{ns}", Source.Code)], default);
        var definition = new ManifestDefinition(ns, $"{ns}/job", Source.Code, $"Train-of-{ns}", "{}")
        { Group = $"group-of-{ns}" };
        await Store.Manifests.DeclareAsync([new(definition, true, null, null)], null, default);
        var run = (await Store.Queue.EnqueueAsync(new NewRuns(ns, definition.Train, ["{}"]), default)).Single();
        await using var db = Store.Read();
        await db.Database.ExecuteSqlAsync($"""
            with attempt as (
                insert into trax.metadata (
                    external_id, scope, name, train_state, manifest_id, work_queue_id, start_time, end_time, failure_exception)
                select gen_random_uuid(), scope, train, 'failed', id, -id, now(), now(), 'Jam'
                from trax.manifest where scope = {ns} returning *
            ), line as (
                insert into trax.log (metadata_id, logged_at, level, category, message)
                select id, now(), 'warning', 'test', 'a line of ' || scope from attempt
            ), notifier as (
                insert into trax.notifier (scope, name, source, events)
                select scope, 'team', 'code', array['stalled'] from attempt
            ), offer as (
                insert into trax.offered_train (scope, worker_pool, name, aliases, input_schema)
                select scope, 'default', name, array[name], json_build_object() from attempt
            )
            insert into trax.dead_letter (
                scope, manifest_id, work_queue_id, metadata_id, external_id, train, input, origin, priority, attempts, reason)
            select scope, manifest_id, work_queue_id, id, external_id, name, jsonb_build_object(), 'request', 0, 1, 'No retries.'
            from attempt
            """);
        var letter = await db.DeadLetters.SingleAsync(one => one.Scope == ns);
        return
        [
            $"data/manifests/{letter.ManifestId}", $"data/dead-letters/{letter.Id}", $"data/metadata/{letter.MetadataId}",
            $"data/work-queue/{run.Id}", $"data/logs?metadataId={letter.MetadataId}",
            $"data/runs/{run.ExternalId}", $"search?q={letter.ExternalId}",
            $"data/manifest-groups/{(await db.ManifestGroups.SingleAsync(one => one.Scope == ns)).Id}",
        ];
    }

    public async Task<int> CountAsync<T>(Func<T, bool> condition) where T : class
    {
        await using var db = Store.Read();
        return (await db.Set<T>().ToListAsync()).Count(condition);
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
        Issuer.Dispose();
        await _uninstall.RunAsync();
        _errors.ThrowIfAny();
    }

    /// <summary>Applies the chart's ClusterRole for reviews, and reads the settings from the variables that it renders.</summary>
    private async Task<DashboardSettings> InstallAsync(LocalCluster cluster, string home)
    {
        string[] values =
        [
            $"issuer={Issuer.Url}", $"url={Url}", "clientId=trax", "existingSecret=oidc", "kubernetesRights.enabled=true",
            "kubernetesRights.usernameClaim=email", "kubernetesRights.groupsClaim=groups",
        ];
        var objects = Yaml.Documents(await cluster.HelmAsync(
            ["template", "trax", "charts/trax", "-n", home, .. values.Select(value => $"--set=dashboard.oidc.{value}")]));
        var rights = objects.Where(item => (string?)item["metadata"]!["name"] == $"trax-dashboard-{home}");
        await (cluster.Tool("kubectl", "apply", "-f", "-") with { Input = string.Concat(rights) }).RunAsync();
        _uninstall = cluster.Tool("kubectl", "delete", "clusterrole,clusterrolebinding", $"trax-dashboard-{home}");

        var pod = objects.Single(item => (string?)item["kind"] == "Deployment")["spec"]!["template"]!["spec"]!;
        var variables = pod["containers"]![0]!["env"]!.AsArray().OfType<JsonNode>()
            .ToDictionary(one => $"{one["name"]}".Replace("__", ":"), one => (string?)$"{one["value"]}");
        variables["Trax:Operator:Dashboard:Port"] = $"{_port}";
        variables["Trax:Operator:Dashboard:Oidc:ClientSecret"] = Issuer.ClientSecret;
        return DashboardSettings.Read(new ConfigurationBuilder().AddInMemoryCollection(variables).Build())!;
    }

    private sealed class AsOperator(TeamsDashboard site, string account) : DelegatingHandler
    {
        private readonly int _closed = FreePort.Next();

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            request.Headers.Add("Impersonate-User", account);
            request.RequestUri = site.IsCutOff ? new UriBuilder(request.RequestUri!) { Port = _closed }.Uri : request.RequestUri;
            return base.SendAsync(request, cancellationToken);
        }
    }
}
