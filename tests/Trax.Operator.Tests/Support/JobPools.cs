using System.Text.Json;
using k8s.Models;

namespace Trax.Operator.Tests.Support;

internal static class JobPools
{
    /// <summary>A container that runs a shell script, in which <c>$(…)</c> is the shell's.</summary>
    public static string Shell(string script, string name = "app", string more = "") =>
        $"{{name: {name}, image: busybox, command: [sh, -c, {JsonSerializer.Serialize(script.Replace("$", "$$"))}], {more}}}";

    /// <summary>A Job pool and a manifest of the same name, which runs once and has no retry.</summary>
    public static string Job(string name, string pod, string job = "{}", string manifest = "maxRetries: 0") =>
        Yaml.Pool(name, $$$"""{type: Job, job: {{{job}}}, template: {spec: { {{{pod}}} } } }""") + Container(
            name, name, manifest);

    public static string Script(string name, string script, string job = "{}", string manifest = "maxRetries: 0") =>
        Job(name, $"containers: [{Shell(script)}]", job, manifest);

    public static string Container(string name, string pool, string more = "maxRetries: 0") =>
        Yaml.Manifest(name, $$"""{train: IContainerTrain, workerPool: {{pool}}, schedule: {every: 1d}, {{more}}}""");

    public static async Task<string> CronJobVersionAsync(this LocalCluster cluster) =>
        (await cluster.KubectlAsync("api-versions")).Contains("batch/v1beta1") ? "v1beta1" : "v1";

    public static async Task<List<string>> LogAsync(this Tenant tenant, string manifest) =>
    [
        .. (await tenant.QueryAsync(
            """
            select message from trax.log join trax.metadata run on run.id = metadata_id
            join trax.manifest on manifest.id = manifest_id
            where manifest.external_id = $1 order by log.id
            """,
            $"{tenant.Name}/{manifest}")).Select(row => (string)row[0]),
    ];

    public static Task LoggedAsync(this Tenant tenant, string manifest, string line) => Eventually.True(
        async () => (await tenant.LogAsync(manifest)).Contains(line),
        $"\"{line}\" in the log of {manifest}",
        TimeSpan.FromMinutes(2));

    public static Task<T> OfManifestAsync<T>(this Tenant tenant, string manifest)
        where T : class, k8s.IKubernetesObject<V1ObjectMeta>, new() => Eventually.Found(
        async () => (await tenant.ListAsync<T>($"{Marks.Manifest}={manifest}")).FirstOrDefault(),
        $"a {typeof(T).Name} of {manifest}");

    public static Task NoJobsAsync(this Tenant tenant) => Eventually.True(
        async () => await tenant.ListAsync<V1Job>() is [] && await tenant.ListAsync<V1Pod>() is [],
        "the Jobs to be removed",
        TimeSpan.FromMinutes(2));

    /// <summary>Waits until the quota is in force.</summary>
    public static async Task ForbidAsync(this Tenant tenant, string resource)
    {
        await tenant.KubectlAsync("create", "quota", "none", $"--hard={resource}=0");
        await tenant.AwaitAsync<V1ResourceQuota>("none", quota => quota.Status?.Used?.Count > 0);
    }
}

/// <summary>Files by which a test and its pods, which share this machine's /tmp, wait for and count each other.</summary>
internal sealed class Flags : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("trax-flags-").FullName;

    /// <summary>A command that waits for <see cref="Raise"/>, or for the end of the test.</summary>
    public string Await(string flag) => $"until [ -e {_folder}/{flag} ] || [ ! -d {_folder} ]; do sleep 0.2; done";

    /// <summary>A command that adds one to <see cref="Count"/>.</summary>
    public string Add(string counter) => $"echo >>{_folder}/{counter}";

    public void Raise(string flag) => File.WriteAllText(Path.Combine(_folder, flag), "");

    public long Count(string counter) => new FileInfo(Path.Combine(_folder, counter)) is { Exists: true } file ? file.Length : 0;

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}
