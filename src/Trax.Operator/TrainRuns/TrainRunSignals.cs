using k8s.Models;
using Trax.Client;
using Trax.Resources;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.TrainRuns;

/// <summary>Carries out a TrainRun that signals a run. Its UID is the default key, so it acts once.</summary>
internal static class TrainRunSignals
{
    public static async Task<TrainRunStatus> SendAsync(IStore store, TrainRunResource resource, CancellationToken ct)
    {
        if (TrainRunReader.TryRead(resource, out var errors) is null)
        {
            return Refused(string.Join(' ', errors));
        }

        var (runId, name, value, key) = resource.Spec.Signal!;
        var signal = new SentSignal(resource.Namespace(), runId!, name!, value?.GetRawText() ?? "{}", key ?? resource.Uid());
        try
        {
            var isNew = await store.SendAsync(signal, registry: null, authorize: null, ct) || key is null;
            return new()
            {
                Phase = RunState.Completed,
                Reason = Reasons.Signalled,
                Message = isNew ? $"The run has the signal {name}." : $"The run has had a signal with the key {Quote(key!)}.",
            };
        }
        catch (Exception refusal) when (Signals.IsRefusal(refusal))
        {
            return Refused(refusal.Message);
        }
    }

    private static TrainRunStatus Refused(string cause) =>
        new() { Phase = RunState.Failed, Reason = Reasons.SignalRefused, Message = cause };
}
