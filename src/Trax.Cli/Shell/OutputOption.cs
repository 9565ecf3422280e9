using System.Text.Encodings.Web;

namespace Trax.Cli.Shell;

/// <summary>kubectl's <c>-o</c>.</summary>
internal sealed class OutputOption : Option<string>
{
    public const string Json = "json";
    public const string Yaml = "yaml";
    public const string NameOnly = "name";
    public const string Wide = "wide";

    private static readonly JsonSerializerOptions Format = new(ResourceJson.Options)
    {
        WriteIndented = true,
        IndentSize = 4,
        MaxDepth = 1000,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public OutputOption(params string[] more)
        : base("--output", "-o")
    {
        Description = "The output's format.";
        string[] formats = [Json, Yaml, .. more];
        CompletionSources.Add(formats);
        Validators.Add(given =>
        {
            if (given.Tokens is [var format] && !formats.Contains(format.Value))
            {
                given.AddError($"this command cannot print \"{format.Value}\". Use -o with one of {string.Join(", ", formats)}.");
            }
        });
    }

    public static object ListOf<T>(IEnumerable<T> resources) => new { apiVersion = "v1", kind = "List", items = resources };

    /// <summary>Prints the value if JSON or YAML was asked for, and says whether it was.</summary>
    public bool TryPrint(ParseResult args, Terminal terminal, object value)
    {
        var text = args.GetValue(this) switch
        {
            Json => JsonSerializer.Serialize(value, Format) + '\n',
            Yaml => YamlWriter.Write(JsonSerializer.SerializeToNode(value, Format)),
            _ => null,
        };
        terminal.Out.Write(text);
        return text is not null;
    }
}
