using Trax.Cli.Shell;

namespace Trax.Cli.Files;

/// <summary>What was read, and what could not be.</summary>
internal sealed record Reading(List<Document> Documents, List<Problem> Problems)
{
    /// <summary>Files in the iCalendar format, for a command that takes them.</summary>
    public List<(string File, string Text)> Calendars { get; } = [];
}

/// <summary>kubectl's <c>-f</c> and <c>-R</c>.</summary>
internal sealed class SourceOptions(bool required, bool takesCalendars = false)
{
    public const string StandardInputName = "<stdin>";

    private const string StandardInput = "-";

    private readonly Option<string[]> _files = new("--filename", "-f")
    {
        Description = $"A YAML{(takesCalendars ? ", iCalendar" : "")} or JSON file, a folder of them, or - for standard input.",
        Required = required,
    };

    private readonly Option<bool> _recursive = new("--recursive", "-R") { Description = "Read the folders inside a folder too." };

    public void AddTo(Command command)
    {
        command.Add(_files);
        command.Add(_recursive);
    }

    public bool AreGiven(ParseResult args) => args.GetValue(_files) is [_, ..];

    /// <summary>Reads all that it can: one bad file does not hide what is in the others.</summary>
    public Reading Read(ParseResult args, Terminal terminal)
    {
        var reading = new Reading([], []);
        var seen = new HashSet<string>();
        foreach (var path in args.GetValue(_files)!.SelectMany(given => Path.Exists(given) ? [given] : given.Split(',')))
        {
            Try(reading, path, () =>
            {
                foreach (var file in FilesIn(path, args.GetValue(_recursive)).Where(file => seen.Add(Path.GetFullPath(file))))
                {
                    var name = file == StandardInput ? StandardInputName : file;
                    Try(reading, name, () => Add(reading, name, Decoding.Decode(Bytes(file, terminal))));
                }
            });
        }

        return reading;
    }

    /// <summary>The text of the one file that is given, or else of standard input.</summary>
    public string ReadOne(ParseResult args, Terminal terminal)
    {
        var file = args.GetValue(_files) switch
        {
            null or [] => StandardInput,
            [var only] => only,
            _ => throw new CommandException("this reads one file. Give -f once, or pipe the text in."),
        };
        try
        {
            return Decoding.Decode(Bytes(file, terminal));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or UnreadableException)
        {
            throw new CommandException($"{file}: {error.Message}");
        }
    }

    private void Add(Reading reading, string file, string text)
    {
        if (takesCalendars && text.AsSpan().TrimStart().StartsWith("BEGIN:VCALENDAR", StringComparison.OrdinalIgnoreCase))
        {
            reading.Calendars.Add((file, text));
        }
        else
        {
            reading.Documents.AddRange(Documents.Read(file, text));
        }
    }

    private IEnumerable<string> FilesIn(string path, bool recursive) => path switch
    {
        _ when Directory.Exists(path) => Directory
            .EnumerateFiles(path, "*", recursive ? SearchOption.AllDirectories : SearchOption.TopDirectoryOnly)
            .Where(file => Path.GetExtension(file) is ".yaml" or ".yml" or ".json"
                ? Path.GetFileNameWithoutExtension(file) != "kustomization"
                : takesCalendars && Path.GetExtension(file) == ".ics")
            .Order(StringComparer.Ordinal),
        _ when path == StandardInput || File.Exists(path) => [path],
        _ when path.Contains("://") =>
            throw new IOException("is a URL, and this command fetches nothing. Pipe its content to -f -."),
        _ => throw new IOException("there is no such file or folder."),
    };

    private static byte[] Bytes(string file, Terminal terminal)
    {
        using var bytes = new MemoryStream();
        using var source = file == StandardInput ? terminal.In : File.OpenRead(file);
        source.CopyTo(bytes);
        return bytes.ToArray();
    }

    private static void Try(Reading reading, string file, Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or UnreadableException)
        {
            reading.Problems.Add(new(file, (error as UnreadableException)?.Line, null, null, error.Message));
        }
    }
}
