using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Trax.Inputs;

/// <summary>A train's input on its way to and from storage. Every refusal is an <see cref="InvalidInputException"/>.</summary>
internal static partial class TrainInput
{
    public const int MostBytes = 1024 * 1024;

    private const int MostMismatchesShown = 5;
    private const int LongestCause = 500;

    private static JsonSerializerOptions Forgiving => field ??=
        new(TraxJsonSerializationOptions.Default) { UnmappedMemberHandling = JsonUnmappedMemberHandling.Skip };

    /// <remarks>Size is not judged here: jsonb hands an input back with more spaces than it was accepted with.</remarks>
    public static object Read(string json, Type type)
    {
        var utf8 = InputScanner.Encode(json);
        InputScanner.Scan(utf8);
        return Deserialize(utf8, type);
    }

    /// <summary>For what fitted its type when it was stored: a field that the type has only lost is passed over.</summary>
    public static object ReadStored(string json, Type type, Action<string> warn)
    {
        try
        {
            return Read(json, type);
        }
        catch (InvalidInputException)
        {
            var value = Deserialize(InputScanner.Encode(json), type, Forgiving);
            using var stored = JsonDocument.Parse(json, new() { MaxDepth = InputScanner.MostDepth });
            var lost = LostFields.Of(stored.RootElement, JsonSerializer.SerializeToElement(value, type, Forgiving), "$").ToList();
            if (lost.Find(field => field.Gained is not null) is { } renamed)
            {
                throw new InvalidInputException(
                    $"The input has {renamed.Path}, where {type.Name} has {renamed.Gained}. "
                    + "If that is a new name, keep the old one in JSON with [JsonPropertyName].");
            }

            var paths = string.Join(", ", lost.Take(MostMismatchesShown).Select(field => field.Path));
            warn($"Fields that {type.Name} no longer has are passed over: {paths}.");
            return value;
        }
    }

    /// <summary>JSON that can be stored, and from which <see cref="Read"/> makes the same input again.</summary>
    public static string Write(object input, Type type)
    {
        var buffer = new BoundedBuffer(MostBytes);
        if (!Serialize(input, type, buffer) || InputScanner.Scan(buffer.Written, serialized: true) > MostBytes)
        {
            throw TooLarge();
        }

        // What cannot be read back whole should fail its caller now, and not mislead a train later.
        RoundTrip.Check(input, type, buffer.Written, Deserialize);
        return Encoding.UTF8.GetString(buffer.Written);
    }

    /// <summary>Writes the JSON anew, so that its size does not depend on how much its sender chose to escape.</summary>
    public static string Write(JsonElement input)
    {
        InputScanner.Scan(JsonMarshal.GetRawUtf8Value(input));
        return Write(input, typeof(JsonElement));
    }

    /// <summary>Refuses JSON that cannot be stored. A byte-order mark passes: <see cref="Storable"/> removes it.</summary>
    public static void Check(string json)
    {
        if (json.Length > MostBytes + 1 || InputScanner.Scan(InputScanner.Encode(json)) > MostBytes)
        {
            throw TooLarge();
        }
    }

    /// <summary>Refuses a text that is too large without parsing it.</summary>
    public static void CheckSize(string json)
    {
        var text = json.AsSpan().TrimStart('\uFEFF');
        if (text.Length > MostBytes || Encoding.UTF8.GetByteCount(text) > MostBytes)
        {
            throw TooLarge();
        }
    }

    /// <summary>Checks the JSON, and gives it without the byte-order mark that jsonb would refuse.</summary>
    public static string Storable(string json)
    {
        Check(json);
        return json.TrimStart('\uFEFF');
    }

    private static bool Serialize(object input, Type type, BoundedBuffer buffer)
    {
        try
        {
            return buffer.Serialize(input, type, TraxJsonSerializationOptions.Default);
        }
        catch (Exception error)
        {
            throw new InvalidInputException($"The input cannot be written as a {type.Name}. {Explain(error)}", error);
        }
    }

    private static object Deserialize(ReadOnlySpan<byte> utf8, Type type) =>
        Deserialize(utf8, type, TraxJsonSerializationOptions.Default);

    private static object Deserialize(ReadOnlySpan<byte> utf8, Type type, JsonSerializerOptions options)
    {
        object? input;
        try
        {
            input = JsonSerializer.Deserialize(utf8, type, options);
        }
        catch (Exception error)
        {
            // The schema says it better, in the operator's own words. It cannot see what a constructor or a converter refuses.
            var mismatches = InputSchema.Check(InputSchema.For(type), Encoding.UTF8.GetString(utf8));
            var cause = mismatches.Count == 0 ? Explain(error) : string.Join(' ', mismatches.Take(MostMismatchesShown));
            var more = mismatches.Count > MostMismatchesShown ? " There are more." : "";
            throw new InvalidInputException($"The input does not fit {type.Name}. {cause}{more}", error);
        }

        return input
            ?? throw new InvalidInputException($"The converter of {type.Name} read the input as null. Send another value.");
    }

    private static string Explain(Exception error)
    {
        var message = error.GetBaseException().Message;
        var cause = message switch
        {
            _ when message.Contains("object cycle", StringComparison.Ordinal) =>
                $"refers to itself, or is nested over {InputScanner.MostDepth} levels deep. Flatten the input.",
            _ when message.Contains("doesn't allow getting null", StringComparison.Ordinal) =>
                "is null, which its type does not allow. Give it a value, or declare it as nullable.",
            _ when message.Contains("infinity cannot be written", StringComparison.Ordinal) =>
                "A number in it is infinite or NaN, which JSON cannot hold. Use a finite number, or null.",
            _ => Position().Replace(message, ""),
        };
        var path = (error as JsonException)?.Path ?? Position().Match(error.Message).Groups["path"].Value;
        var place = path.Length == 0 ? "" : $"{StorableText.Clean(path, LongestCause / 2)}: ";
        return StorableText.Clean(place + cause, LongestCause);
    }

    private static InvalidInputException TooLarge() =>
        new("The input is over the limit of 1 MiB. Keep large data elsewhere, and pass a reference to it.");

    [GeneratedRegex(@" Path: (?<path>\$.*?)( \| LineNumber: .*|\.)$")]
    private static partial Regex Position();
}
