using System.Data.Common;
using Trax.Catalogue;
using Trax.Inputs;
using Trax.Records;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Client;

internal sealed record SentSignal(string Scope, string RunId, string Name, string Json, string? Key)
{
    public DbTransaction? Transaction { get; init; }
}

internal sealed class SignalRefusedException(string message) : InvalidOperationException(message);

/// <summary>Checks and stores a signal, for C#, GraphQL and the operator. <c>trax.signal_run</c> does the same in SQL.</summary>
internal static class Signals
{
    /// <param name="store">Where the run is.</param>
    /// <param name="signal">What to send.</param>
    /// <param name="registry">A train that is not here is known by what its workers have published.</param>
    /// <param name="authorize">Called if the train is here.</param>
    /// <param name="ct">Cancels the call.</param>
    /// <returns>False if the run has had a signal with its key.</returns>
    public static async Task<bool> SendAsync(
        this IStore store, SentSignal signal, TrainRegistry? registry, Func<TrainRegistration, Task>? authorize,
        CancellationToken ct)
    {
        var (id, name) = (Limits.Name(signal.RunId, "externalId"), Limits.Name(signal.Name, "name"));
        var key = signal.Key is null ? null : Limits.Name(signal.Key, "key");
        if (await store.Steps.FindTargetAsync(id, key, signal.Transaction, ct) is not { } run || run.Scope != signal.Scope)
        {
            throw new SignalRefusedException($"There is no run {Quote(id)}.");
        }

        var train = registry?.FullNameByAlias.GetValueOrDefault(run.Train) is { } known ? registry.Named(known) : null;
        await (train is null || authorize is null ? Task.CompletedTask : authorize(train));
        if (run.IsRepeat)
        {
            return false;
        }

        var json = TrainInput.Storable(signal.Json);
        var route = train?.Published ?? StoredJson.Read<PublishedRoute>(run.Route);
        return RefusalOf(run, route, signal with { Json = json }) is { } why
            ? throw new SignalRefusedException(why)
            : await store.Steps.SignalAsync(
                new() { Scope = run.Scope, RunId = id, Name = name, Key = key, Value = json }, signal.Transaction, ct);
    }

    /// <summary>Whether it is the sender's mistake, which no second try would mend.</summary>
    public static bool IsRefusal(Exception error) =>
        error is SignalRefusedException or InvalidInputException or ArgumentException;

    private static string? RefusalOf(SignalTarget run, PublishedRoute? route, SentSignal signal) => (run.State, route) switch
    {
        ({ } state, _) => $"The run {Quote(signal.RunId)} takes no more signals, because it " + state switch
        {
            TrainState.Completed => "has completed.",
            TrainState.Failed => "has failed. Retry its dead letter first.",
            TrainState.InProgress => "was not queued.",
            _ => "was cancelled.",
        },
        (_, null) => null,
        _ when !route.Signals.ContainsKey(signal.Name) =>
            $"{run.Train} waits for no signal {Quote(signal.Name)}. "
            + $"It waits for: {string.Join(", ", route.Signals.Keys.DefaultIfEmpty("none"))}.",
        _ => InputSchema.Check(route.Signals[signal.Name], signal.Json) is [_, ..] misfits
            ? $"The signal does not fit {signal.Name}. {string.Join(' ', misfits.Take(5))}"
            : null,
    };
}
