using Trax.Scheduling;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Operator.Tests.Support;

/// <summary>A database that no other test writes to, so that totals are exact.</summary>
internal sealed class OwnDatabase : IDisposable
{
    private readonly Storage.Postgres.Database _database;

    private OwnDatabase(string url)
    {
        (Url, _database) = (url, new(ConnectionStrings.Parse(url), migrates: true));
        Store = new PostgresStore(_database, TimeProvider.System);
    }

    public string Url { get; }

    public IStore Store { get; }

    public static async Task<OwnDatabase> CreateAsync() => new(await (await PostgresServer.SharedAsync()).CreateDatabaseAsync());

    /// <summary>Declares manifests of the namespace <c>shop</c> as the operator would.</summary>
    public Task DeclareAsync(params (string Name, string Spec)[] manifests) => new Declarer(Store).DeclareAsync(
        [.. manifests.Select(
            manifest =>
                ManifestReader.TryRead(
                    Yaml.Resource<TrainManifestResource>(manifest.Name, manifest.Spec), out _)!)], null, default);

    public void Disconnect() => _database.Reconnect();

    public void Dispose() => _database.Dispose();
}
