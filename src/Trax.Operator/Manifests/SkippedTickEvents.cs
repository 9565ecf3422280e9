using System.Collections.Concurrent;
using k8s.Models;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;
using Trax.Schedules;

namespace Trax.Operator.Manifests;

/// <summary>Warns, once for each run of them, of ticks that are skipped behind a run which cannot start.</summary>
internal sealed class SkippedTickEvents(EventRecorder events)
{
    /// <summary>By uid, the first tick of the run of skips that was last warned of.</summary>
    private readonly ConcurrentDictionary<string, DateTime> _warned = new();

    public async Task RecordAsync(TrainManifestResource manifest, ManifestState? state, CancellationToken ct)
    {
        if (state?.Wait is null or { Reason: WaitReason.Retry or WaitReason.Sleeping or WaitReason.Signal or WaitReason.Children }
            || SkippedTicks.Read(state.Row.SkippedTicks) is not [.., { Reason: SkipReason.Overlap } skipped]
            || skipped.Last != state.Row.LastTickAt)
        {
            _warned.TryRemove(manifest.Uid(), out _);
        }
        else if (_warned.GetValueOrDefault(manifest.Uid()) != skipped.First)
        {
            _warned[manifest.Uid()] = skipped.First;
            var message = $"Ticks are skipped since {Moments.Format(skipped.First)}, behind a run that cannot start.";
            await events.WarnAsync(manifest, Reasons.TicksSkipped, $"{message} {state.Wait.Message}", ct);
        }
    }
}
