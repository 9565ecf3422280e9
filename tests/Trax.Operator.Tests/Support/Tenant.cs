using System.Text.Json;
using k8s;
using k8s.Models;
using Npgsql;
using Trax.Cli;
using Trax.Cli.Shell;
using Trax.Operator.Machinery;

namespace Trax.Operator.Tests.Support;

/// <summary>A row of trax.metadata.</summary>
internal sealed record Attempt(
    string State, DateTime Scheduled, DateTime? Start, DateTime? End, string? Output, string? Exception, string? Pool)
{
    public bool IsCompleted => State == "completed";

    public bool IsRunning => State == "in_progress";
}

/// <summary>A namespace as its user sees it. Changes go through kubectl; reads, which are polled, take the cheaper way.</summary>
internal sealed class Tenant(LocalCluster cluster, ClusterNamespace ns) : IAsyncDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(2);

    public string Name => ns.Name;

    public ClusterNamespace Namespace => ns;

    public ApiClient Api { get; } = cluster.Connect();

    public string DatabaseUrl => cluster.DatabaseUrl;

    public Task<string> ApplyAsync(params string[] documents) =>
        (ns.Kubectl("apply", "-f", "-") with { Input = string.Concat(documents) }).RunAsync();

    public Task<string> KubectlAsync(params string[] arguments) => ns.KubectlAsync(arguments);

    /// <summary>Runs the plugin in this process, or the build of it that TRAX_PLUGIN names.</summary>
    public async Task<CommandResult> TraxAsync(params string[] arguments)
    {
        arguments = [.. arguments, "--kubeconfig", cluster.Kubeconfig, "-n", Name];
        if (Environment.GetEnvironmentVariable("TRAX_PLUGIN") is { } program)
        {
            return await new Command(program, arguments).TryRunAsync();
        }

        var (output, error) = (new StringWriter(), new StringWriter());
        var code = await Plugin.RunAsync(arguments, new Terminal(Stream.Null, output, error)).WaitAsync(TimeSpan.FromMinutes(3));
        return new(code, output.ToString(), error.ToString());
    }

    public Task PatchSpecAsync(string resource, string json) =>
        KubectlAsync("patch", resource, "--type=merge", "-p", $$"""{"spec": {{json}}}""");

    public Task AnnotateAsync(string manifest, string annotation, string value) =>
        KubectlAsync("annotate", "--overwrite", "trainmanifest", manifest, $"{annotation}={value}");

    public Task ChangeDatabaseSecretAsync(string address) =>
        KubectlAsync("patch", "secret/trax-database", "-p", JsonSerializer.Serialize(new { stringData = new { uri = address } }));

    public async Task<List<T>> ListAsync<T>(string selector = "")
        where T : IKubernetesObject<V1ObjectMeta>, new()
    {
        using var list = await Api.SendAsync(HttpMethod.Get, $"{ApiKind.Path<T>(Name)}?labelSelector={selector}", null, default);
        return [.. list.RootElement.GetProperty("items").EnumerateArray().Select(ApiKind.Read<T>)];
    }

    public async Task<T?> FindAsync<T>(string name)
        where T : class, IKubernetesObject<V1ObjectMeta>, new()
    {
        using var json = await Api.SendAsync(HttpMethod.Get, ApiKind.Path<T>(new ResourceKey(Name, name)), null, default)
            .OrNullAsync();
        return json is null ? null : ApiKind.Read<T>(json.RootElement);
    }

    public async Task<T> AwaitAsync<T>(string name, Func<T, bool> condition)
        where T : class, IKubernetesObject<V1ObjectMeta>, new()
    {
        T? seen = null;
        await Eventually.Passes(
            async () => Assert.True(
                (seen = await FindAsync<T>(name)) is not null && condition(seen),
                $"{Name}/{name} is still {JsonSerializer.Serialize(seen, ResourceJson.Deep)}"),
            Deadline);
        return seen!;
    }

    /// <summary>Waits until the condition Ready has this reason for the current spec.</summary>
    public Task<TrainManifestResource> ManifestAsync(string name, string reason) =>
        AwaitAsync<TrainManifestResource>(name, found => found.Status.Says(reason, found.Generation));

    /// <inheritdoc cref="ManifestAsync"/>
    public Task<WorkerPoolResource> PoolAsync(string name, string reason) =>
        AwaitAsync<WorkerPoolResource>(name, found => found.Status.Says(reason, found.Generation));

    public async Task<TrainRunStatus> TrainRunAsync(string name, string reason) =>
        (await AwaitAsync<TrainRunResource>(name, found => found.Status.Says(reason, found.Generation))).Status;

    /// <summary>Waits until the status gives this reason for a run that waits, and returns its sentence.</summary>
    public async Task<string> WaitingAsync(string manifest, WaitReason reason) =>
        (await AwaitAsync<TrainManifestResource>(manifest, found => found.Status.WaitsFor?.Reason == $"{reason}"))
            .Status.WaitsFor!.Message!;

    public Task<DeadLetterResource> OpenDeadLetterAsync(string manifest) => Eventually.Found(
        async () => (await ListAsync<DeadLetterResource>($"{Marks.Manifest}={manifest}"))
            .Find(letter => letter.Status.Phase == DeadLetterStatus.AwaitingIntervention),
        $"an open DeadLetter of {manifest}",
        Deadline);

    public async Task<List<Corev1Event>> EventsAsync(string name) =>
        [.. (await ListAsync<Corev1Event>()).Where(recorded => recorded.InvolvedObject.Name == name)];

    public Task<Corev1Event> EventAsync(string name, string reason) =>
        Eventually.Found(
            async () => (await EventsAsync(name)).Find(recorded => recorded.Reason == reason), $"the event {reason} of {name}");

    /// <summary>A manifest's attempts, oldest first, once they meet a condition.</summary>
    public async Task<List<Attempt>> AttemptsAsync(string manifest, Func<List<Attempt>, bool>? until = null)
    {
        const string Sql = """
            select train_state::text, scheduled_time, start_time, end_time, output::text, failure_exception, run.worker_pool
            from trax.metadata run join trax.manifest on manifest.id = run.manifest_id
            where manifest.external_id = $1 order by run.id
            """;
        List<Attempt> seen = [];
        await Eventually.Passes(
            async () =>
            {
                seen = [.. (await QueryAsync(Sql, $"{Name}/{manifest}")).Select(row => new Attempt(
                    (string)row[0], (DateTime)row[1], row[2] as DateTime?, row[3] as DateTime?,
                    row[4] as string, row[5] as string, row[6] as string))];
                Assert.True(
                    until?.Invoke(seen) ?? true, $"The attempts of {Name}/{manifest} are still: {string.Join('\n', seen)}");
            },
            Deadline);
        return seen;
    }

    public Task<List<Attempt>> CompletedAsync(string manifest, int count = 1) =>
        AttemptsAsync(manifest, attempts => attempts.Count(attempt => attempt.IsCompleted) >= count);

    public Task RunningAsync(string manifest) =>
        AttemptsAsync(manifest, attempts => attempts.Exists(attempt => attempt.IsRunning));

    /// <summary>
    /// Lets ticks of a manifest of its own run, as proof that time has passed for the scheduler and the workers.
    /// </summary>
    public async Task LetSecondsPassAsync(int seconds)
    {
        var name = $"clock-{Guid.NewGuid():N}";
        await ApplyAsync(Yaml.Echo(name, "schedule: {every: 1s}"));
        await CompletedAsync(name, seconds + 1);
        await KubectlAsync("delete", "trainmanifest", name);
    }

    public async Task<List<object[]>> QueryAsync(string sql, params object[] values)
    {
        var uri = new Uri(DatabaseUrl);
        var (user, password) = (uri.UserInfo.Split(':')[0], uri.UserInfo.Split(':').ElementAtOrDefault(1));
        await using var connection = new NpgsqlConnection(
            $"Host={uri.Host};Port={uri.Port};Database={uri.AbsolutePath[1..]};Username={user};Password={password}");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        command.Parameters.AddRange(values.Select(value => new NpgsqlParameter { Value = value }).ToArray());
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<object[]>();
        while (await reader.ReadAsync())
        {
            rows.Add(new object[reader.FieldCount]);
            reader.GetValues(rows[^1]);
        }

        return rows;
    }

    public Task DeletedInDatabaseAsync(string manifest) => Eventually.True(
        async () =>
            (await QueryAsync(
                "select from trax.manifest where external_id = $1 and deleted_at is not null", $"{Name}/{manifest}")).Count == 1,
        $"{manifest} to be deleted in the database");

    public async ValueTask DisposeAsync()
    {
        await KubectlAsync("delete", "trainruns,trainmanifests,workerpools", "--all", "--wait=false");
        Api.Dispose();
    }
}

internal static class Observations
{
    public static ApiClient Connect(this LocalCluster cluster, params DelegatingHandler[] handlers) =>
        new(KubernetesClientConfiguration.BuildConfigFromConfigFile(cluster.Kubeconfig), handlers);

    public static Condition Ready(this ResourceStatus status) => status.Find(Condition.Ready)!;

    public static bool Says(this ResourceStatus status, string reason, long generation) =>
        status.ObservedGeneration == generation && status.Find(Condition.Ready)?.Reason == reason;

    /// <summary>The types of the conditions that are true.</summary>
    public static string[] Truths(this ResourceStatus status) =>
        [.. status.Conditions.Select(one => one.Type).Where(status.IsTrue)];
}
