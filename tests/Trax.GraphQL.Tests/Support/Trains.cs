using System.Collections.Concurrent;
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Trax.GraphQL.Tests.Support;

/// <summary>What one app's trains have done, and a gate that holds those that are told to wait.</summary>
public sealed class Yard
{
    public ConcurrentQueue<string> Entered { get; } = new();

    public TaskCompletionSource Gate { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
}

public sealed record Note(string Text) : IManifestProperties;

/// <summary>Fails on the text "fail", waits for the gate on "wait", and returns any other.</summary>
public sealed class Handle(Yard yard) : Junction<Note, Note>
{
    public override async Task<Note> Run(Note input)
    {
        yard.Entered.Enqueue(input.Text);
        await (input.Text == "wait" ? yard.Gate.Task.WaitAsync(CancellationToken) : Task.CompletedTask);
        return input.Text == "fail" ? throw new FormatException("Told to fail.") : input;
    }
}

public abstract class NoteTrain : ServiceTrain<Note, Note>
{
    protected override Route<Note> Junctions() => Chain<Handle>();
}

[TraxMutation(Description = "Says it back."), TraxQuery]
public interface IEchoTrain : IServiceTrain<Note, Note>;

public sealed class EchoTrain : NoteTrain, IEchoTrain;

[TraxMutation, TraxQuery, TraxAuthorize(Roles = "clerk")]
public sealed class SecretTrain : NoteTrain;

[TraxMutation, TraxAuthorize("while-the-gate-is-shut")]
public sealed class FickleTrain : NoteTrain;

[TraxMutation, TraxAuthorize("misspelt")]
public sealed class LockedTrain : NoteTrain;

[TraxMutation(Name = "OneAtATime"), TraxConcurrencyLimit(1)]
public sealed class NarrowTrain : NoteTrain;

public sealed class HiddenTrain : NoteTrain;

[TraxAuthorize(Roles = "clerk")]
public sealed class ListeningTrain : ServiceTrain<Note, Note>
{
    protected override Route<Note> Junctions() => Durable().WaitFor<Note>(TimeSpan.FromDays(1));
}

[TraxMutation]
public sealed class PingTrain : ServiceTrain<Unit, Unit>
{
    protected override Route<Unit> Junctions() => Chain<Same<Unit>>();
}

public sealed class Same<T> : Junction<T, T>
{
    public override Task<T> Run(T input) => Task.FromResult(input);
}

public enum Size
{
    Small,

    [JsonStringEnumMemberName("xl")]
    ExtraLarge,
}

public sealed record Part(string Name, Part? Inner, Size Size = Size.Small);

public sealed record Parcel(
    [property: Description("Outermost first.")] IReadOnlyList<Part> Parts, string? Label, DateOnly Day, DateTimeOffset At,
    int Count = 7)
{
    public string?[] Tags { get; init; } = [];

    public List<List<int>> Grid { get; init; } = [];

    public decimal Price { get; init; }

    public long Big { get; init; }

    public double? Weight { get; init; }

    public Guid? Id { get; init; }

    public TimeSpan? Shelf { get; init; }

    public Dictionary<string, int>? Stock { get; init; }

    public JsonElement? Extra { get; init; }

    [JsonPropertyName("x-code")]
    public string Code { get; init; } = "none";

    [JsonIgnore]
    public string Private { get; init; } = "";

    public int PartCount => Parts.Count;
}

[TraxQuery]
public sealed class ParcelTrain : ServiceTrain<Parcel, Parcel>
{
    protected override Route<Parcel> Junctions() => Chain<Same<Parcel>>();
}

// Generic, so that scanning leaves them out and a test can add just one.

[TraxQuery(Name = "shape")]
public sealed class ShapeTrain<T> : ServiceTrain<T, T>
{
    protected override Route<T> Junctions() => Chain<Same<T>>();
}

[TraxMutation(Name = "Echo")]
public sealed class TwinTrain<T> : NoteTrain;

[TraxMutation(Name = "two words")]
public sealed class MisnamedTrain<T> : NoteTrain;
