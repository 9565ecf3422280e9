using System.Threading.Channels;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Scheduling;

namespace Trax.Operator.Manifests;

/// <summary>Records missed ticks and deadlines as Events, in the replica that noticed, and holds up no scheduler.</summary>
internal sealed class MissedTickEvents : BackgroundService
{
    private readonly ApiClient _api;
    private readonly EventRecorder _events;
    private readonly ILogger _logger;

    private readonly Channel<Miss> _missed =
        Channel.CreateBounded<Miss>(new BoundedChannelOptions(10_000) { FullMode = BoundedChannelFullMode.DropWrite });

    // Subscribes here rather than when it is started: ticks are found missed in the scheduler's very first pass.
    public MissedTickEvents(ManifestManager manager, ApiClient api, EventRecorder events, ILogger<MissedTickEvents> logger)
    {
        (_api, _events, _logger) = (api, events, logger);
        manager.TicksMissed += (manifest, count) => _missed.Writer.TryWrite(new(
            manifest.Scope, manifest.ExternalId, Reasons.TicksMissed,
            spec => $"{(count == 1 ? "One tick was" : $"{count} ticks were")} missed and will not run, "
                + $"under misfirePolicy {spec.Schedule?.MisfirePolicy}."));
        manager.DeadlineMissed += (manifest, verdict) =>
            _missed.Writer.TryWrite(new(manifest.Scope, manifest.ExternalId, Reasons.DeadlineMissed, _ => verdict.Cause));
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Repetition.RunAsync("Recording missed ticks", TimeSpan.Zero, RecordNextAsync, _logger, stoppingToken);

    private async Task RecordNextAsync(CancellationToken ct)
    {
        var manifest = await _missed.Reader.ReadAsync(ct);
        var key = new ResourceKey(manifest.Scope, ResourceNames.NameOf(manifest.Scope, manifest.ExternalId));
        if (key.ToString() != manifest.ExternalId || !ResourceNames.IsValid(key.Name))
        {
            return;
        }

        using var json = await _api.SendAsync(HttpMethod.Get, ApiKind.Path<TrainManifestResource>(key), null, ct).OrNullAsync();
        if (json is not null)
        {
            var resource = ApiKind.Read<TrainManifestResource>(json.RootElement);
            await _events.WarnAsync(resource, manifest.Reason, manifest.Message(resource.Spec), ct);
        }
    }

    private sealed record Miss(string Scope, string ExternalId, string Reason, Func<TrainManifestSpec, string> Message);
}
