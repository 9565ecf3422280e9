using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Manifests;

internal sealed class CancelCommand(Terminal terminal, ClusterOptions cluster)
    : ChangeCommand(
        "cancel",
        "Cancels the queued and running runs of TrainManifests, and their backfills. Their schedules go on.",
        terminal,
        cluster,
        Kind.Manifest,
        Kind.TrainRun)
{
    protected override async Task<(Item, string)> ChangeAsync(
        ParseResult args, Connection api, Item item, CancellationToken ct) =>
        item.Kind != Kind.TrainRun ? (await Requests.MakeAsync(api, item, Marks.CancelRequested, ct), "cancel requested")
        : item.As<TrainRunResource>().Status.IsFinished() ? (item, "has already finished")
        : (await api.PatchAsync(item, new { spec = new JsonObject { ["cancel"] = true } }, ct), "cancel requested");
}
