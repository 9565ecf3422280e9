using System.Text.Json;
using Trax.Inputs;
using Trax.Records;
using Trax.Trains;

namespace Trax.Durable;

/// <summary>What steps give, on its way to and from storage.</summary>
internal static class StepValues
{
    private const string Null = "null";

    public static string? Write(Stop stop, object? value)
    {
        try
        {
            return stop.Output == typeof(Unit) ? null : value is null ? Null : TrainInput.Write(value, stop.Output);
        }
        catch (InvalidInputException refusal)
        {
            throw new UnstorableValueException(
                $"{stop.Name} gave a {TypeNames.Friendly(stop.Output)} that cannot be stored and read back. {refusal.AboutValue}",
                refusal);
        }
    }

    /// <summary>What a junction is about to be given, as far as it could change that.</summary>
    public static List<(Type Type, object Value, string Json)> Snapshot(Stop stop, object? input) =>
    [
        .. from part in Cargo.Split(stop.Input, input)
           where part.Value is not (null or string or ValueType)
           select (part.Type, part.Value, JsonOf(part.Value)),
    ];

    /// <summary>A change that is not stored would hold for later junctions only until the run next waits or fails.</summary>
    public static void EnsureUnchanged(Stop stop, List<(Type Type, object Value, string Json)> before, object? output)
    {
        foreach (var (type, value, json) in before)
        {
            if (!Cargo.Split(stop.Output, output).Any(part => part.Value == value) && JsonOf(value) != json)
            {
                throw new NonRetryableException(
                    $"{stop.Name} changed the {TypeNames.Friendly(type)} that it was given, and only what a junction returns is "
                    + "stored. Return it, by itself or in a tuple.");
            }
        }
    }

    /// <summary>A value that no longer fits its type fails the run only if a later step asks for it.</summary>
    public static object? Read(Stop stop, Step stored, Action<string> warn)
    {
        try
        {
            return stop.Output == typeof(Unit) ? Unit.Default : stored.Value switch
            {
                null => throw new InvalidInputException("It gave nothing then."),
                Null when !stop.Output.IsValueType || Nullable.GetUnderlyingType(stop.Output) is not null => null,
                var json => TrainInput.ReadStored(json, stop.Output, warn),
            };
        }
        catch (InvalidInputException refusal)
        {
            return new Cargo.Spoilt(new RouteChangedException(
                $"What {stored.Name} has stored does not fit {TypeNames.Friendly(stop.Output)} now. {refusal.AboutValue}",
                refusal));
        }
    }

    private static string JsonOf(object value) => JsonSerializer.Serialize(value, TraxJsonSerializationOptions.Default);
}

internal sealed class UnstorableValueException(string message, Exception cause) : NonRetryableException(message, cause);

internal sealed class SignalTimeoutException(string message) : NonRetryableException(message);
