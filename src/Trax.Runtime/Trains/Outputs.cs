using System.Text.Json;
using Trax.Inputs;

namespace Trax.Trains;

/// <summary>Reads a run's stored result for whoever has waited for it.</summary>
internal static class Outputs
{
    /// <exception cref="InvalidInputException">It was not kept, or not whole, or does not fit the type.</exception>
    public static object? Read(string? json, Type type) => json switch
    {
        _ when type == typeof(Unit) => Unit.Default,
        null => throw new InvalidInputException(
            "It has none, or it was not kept. Queue the run with ITrainClient, or turn on SaveTrainParameters()."),
        "null" => null,
        _ when CutBecause(json) is { } reason => throw new InvalidInputException($"It was not kept whole. {reason}"),
        _ => TrainInput.ReadStored(json, type, warn: _ => { }),
    };

    private static string? CutBecause(string json) =>
        json.Contains("\"truncated\"", StringComparison.Ordinal)
        && JsonElement.Parse(json) is { ValueKind: JsonValueKind.Object } mark && mark.GetPropertyCount() == 3
        && mark.TryGetProperty("truncated", out _) && mark.TryGetProperty("start", out _)
        && mark.TryGetProperty("reason", out var reason)
            ? reason.ToString()
            : null;
}
