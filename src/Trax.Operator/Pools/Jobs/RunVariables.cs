using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;
using Trax.Inputs;
using Trax.Resources;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Pools.Jobs;

/// <summary>The environment variables by which a pod learns of its run.</summary>
internal static partial class RunVariables
{
    private const string Input = "TRAX_INPUT";

    /// <summary>What Linux allows for a variable's name, an equals sign, its value and a terminating zero.</summary>
    private const int MostBytes = 128 * 1024;

    private static readonly JsonSerializerOptions AsWritten = new(ResourceJson.Deep)
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <exception cref="InvalidInputException">The input cannot be given as variables.</exception>
    public static List<(string Name, string Value)> Of(JobAttempt attempt, bool withInput) =>
    [
        ("TRAX_RUN_ID", attempt.RunId),
        ("TRAX_IDEMPOTENCY_KEY", attempt.RunId),
        ("TRAX_ATTEMPT", attempt.Number.ToString(CultureInfo.InvariantCulture)),
        ("TRAX_SCHEDULED_TIME", Moments.Format(attempt.ScheduledTime)),
        .. attempt.TraceParent is { } parent ? [("TRACEPARENT", parent)] : ((string, string)[])[],
        .. withInput ? OfInput(attempt.Input) : [],
    ];

    /// <summary>Why this input cannot be given as variables, or null if it can.</summary>
    public static string? RefusalOf(string input)
    {
        try
        {
            OfInput(input);
            return null;
        }
        catch (InvalidInputException refusal)
        {
            return refusal.Message;
        }
    }

    /// <summary>The kubelet would replace <c>$(NAME)</c> with another variable, which may hold a secret.</summary>
    public static string Literal(string text) => text.Replace("$", "$$");

    private static List<(string Name, string Value)> OfInput(string json)
    {
        using var input = JsonDocument.Parse(json, ResourceJson.AnyDepth);
        var whole = JsonSerializer.Serialize(input.RootElement, AsWritten);
        if (Encoding.UTF8.GetByteCount(whole) is var size && size > MostBytes - Input.Length - 2)
        {
            throw new InvalidInputException(
                $"The input has {size} bytes, and Linux allows the variable {Input} only 128 KiB with its name. "
                + "Keep large data elsewhere, and pass a reference to it.");
        }

        List<(string, string)> variables = [(Input, whole)];
        Dictionary<string, string> fieldByName = [];
        foreach (var field in input.RootElement.ValueKind == JsonValueKind.Object ? input.RootElement.EnumerateObject() : [])
        {
            if (TextOf(field.Value) is not { } value || NameOf(field.Name) is not { } name)
            {
                continue;
            }

            variables.Add(fieldByName.TryAdd(name, field.Name) ? (name, value) : throw new InvalidInputException(
                $"The input's fields {Quote(fieldByName[name])} and {Quote(field.Name)} would both be the variable {name}. "
                + "Rename one."));
        }

        return variables;
    }

    private static string? TextOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.String => value.GetString(),
        JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False => value.GetRawText(),
        _ => null,
    };

    private static string? NameOf(string field) => Word().Matches(field) is { Count: > 0 } words
        ? $"{Input}_{string.Join('_', words.Select(word => word.Value.ToUpperInvariant()))}"
        : null;

    // As in s3Bucket, HTTPServer, dry-run and user_id.
    [GeneratedRegex("[A-Z]+[0-9]*(?![a-z])|[A-Z]?[a-z0-9]+")]
    private static partial Regex Word();
}
