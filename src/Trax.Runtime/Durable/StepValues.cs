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
                $"{stop.Name} gave a {TypeNames.Friendly(stop.Output)} that cannot be stored and read back. {refusal.Message}",
                refusal);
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
                $"What {stored.Name} has stored does not fit {TypeNames.Friendly(stop.Output)} now. {refusal.Message}", refusal));
        }
    }
}

internal sealed class UnstorableValueException(string message, Exception cause) : NonRetryableException(message, cause);

internal sealed class SignalTimeoutException(string message) : NonRetryableException(message);
