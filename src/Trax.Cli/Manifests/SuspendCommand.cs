using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Manifests;

internal sealed class SuspendCommand(Terminal terminal, ClusterOptions cluster, bool suspend) : ChangeCommand(
    suspend ? "suspend" : "resume",
    suspend
        ? "Stops the schedules of TrainManifests or ManifestGroups. What is running finishes."
        : "Starts suspended schedules again.",
    terminal,
    cluster,
    Kind.Manifest,
    Kind.ManifestGroup)
{
    protected override async Task<(Item, string)> ChangeAsync(ParseResult args, Connection api, Item item, CancellationToken ct)
    {
        var patched = await api.PatchAsync(item, new { spec = new JsonObject { ["suspend"] = suspend } }, ct);
        var isUnchanged = patched.Json.GetProperty("metadata").GetProperty("generation").ToString()
            == item.Json.GetProperty("metadata").GetProperty("generation").ToString();
        return (patched, isUnchanged ? "unchanged" : suspend ? "suspended" : "resumed");
    }
}
