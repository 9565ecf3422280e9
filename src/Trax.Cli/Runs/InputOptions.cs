using System.Globalization;
using Trax.Cli.Shell;
using Trax.Inputs;
using Trax.Pipelines;

namespace Trax.Cli.Runs;

/// <summary>The flags that say what to lay over a manifest's input.</summary>
internal sealed class InputOptions
{
    private readonly Option<string> _input = new("--input") { Description = "A JSON object to lay over the manifest's input." };
    private readonly Option<string[]> _set = new("--set")
    {
        Description = "One field, as in region=east or query.limit=10. It can be repeated.",
    };

    public InputOptions(Command command)
    {
        command.Add(_input);
        command.Add(_set);
    }

    /// <summary>Null if neither flag is given.</summary>
    /// <param name="declared">The manifest's input, which tells which fields are text.</param>
    public JsonObject? Read(ParseResult args, JsonNode? declared)
    {
        var (json, settings) = (args.GetValue(_input), args.GetValue(_set) ?? []);
        var input = json is null ? [] : Parse(json);
        foreach (var setting in settings)
        {
            try
            {
                var (field, text) = setting.Split('=', 2) is [var name, var value]
                    ? (JsonPath.AsIn(declared, name), value)
                    : throw new FormatException($"\"{setting}\" has no value. Write it as region=east.");
                Overlay.Set(input, JsonPath.ParseField(field), ValueOf(text, JsonPath.Find(declared, field)));
            }
            catch (FormatException error)
            {
                throw new CommandException($"--set: {error.Message}");
            }
        }

        return json is null && settings is [] ? null : input;
    }

    private static JsonObject Parse(string json)
    {
        try
        {
            return Overlay.Parse(TrainInput.Storable(json)) as JsonObject
                ?? throw new CommandException("--input: give a JSON object, as in '{\"region\": \"east\"}'.");
        }
        catch (InvalidInputException refusal)
        {
            throw new CommandException($"--input: {refusal.Message}");
        }
    }

    /// <summary>Only what cannot lose by it becomes a number: 007 and 1.10 stay text, unless the manifest has a number.</summary>
    private static JsonNode ValueOf(string text, JsonNode? declared) => text switch
    {
        _ when declared?.GetValueKind() == JsonValueKind.String => text,
        "true" or "false" => text == "true",
        _ when long.TryParse(text, out var whole) && FormattableString.Invariant($"{whole}") == text => whole,
        _ when declared?.GetValueKind() == JsonValueKind.Number
            && double.TryParse(text, CultureInfo.InvariantCulture, out var real) && double.IsFinite(real) => real,
        _ => text,
    };
}
