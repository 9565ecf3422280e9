using System.Text;
using System.Text.RegularExpressions;
using Trax.Cli.Files;
using Trax.Cli.Shell;

namespace Trax.Cli.Import;

/// <summary>Suspends the CronJobs of a rendered chart, and adds what runs them. All else stays as it is, byte for byte.</summary>
/// <param name="names">The CronJobs to move. None means all.</param>
/// <param name="convert">Reports what is wrong with a CronJob, and then returns null.</param>
/// <param name="warn">Tells of a CronJob that is not moved.</param>
internal sealed partial class RenderedChart(IReadOnlyList<string> names, Func<Document, Conversion?> convert, Action<string> warn)
{
    /// <summary>Null if a CronJob could not be moved.</summary>
    public string? Rewrite(string chart)
    {
        var (rewritten, found, isWhole) = (new StringBuilder(), new HashSet<string?>(), true);
        foreach (var text in DocumentStart().Split(chart))
        {
            var documents = text.Contains("CronJob") ? Read(text) : [];
            var cronJobs = documents.FindAll(one => CronJobs.IsOne(one) && (names is [] || names.Contains(one.Name)));
            cronJobs.FindAll(IsHook).ForEach(hook => warn($"CronJob {hook.Name}: is a Helm hook, and is left to Kubernetes."));
            cronJobs.RemoveAll(IsHook);
            if (cronJobs is [])
            {
                rewritten.Append(text);
                continue;
            }

            var conversions = cronJobs.ConvertAll(Move);
            found.UnionWith(cronJobs.Select(one => one.Name));
            isWhole &= !conversions.Contains(null);
            var start = $"---\n{LeadingComments().Match(text).Groups[1]}";
            rewritten.Append(string.Concat(documents.Select(one => start + YamlWriter.Write(one.Json))))
                .Append(string.Concat(conversions.Select(one => one?.ToYaml())));
        }

        return names.FirstOrDefault(name => !found.Contains(name)) is { } missing
            ? throw new CommandException($"the chart has no CronJob \"{missing}\", or it is a Helm hook, which cannot be moved.")
            : isWhole ? rewritten.ToString() : null;
    }

    /// <summary>Helm 3 shows a post-renderer no hook, and Helm 4 would wait for the pool before it creates the CronJob.</summary>
    private static bool IsHook(Document cronJob) =>
        ((cronJob.Json!["metadata"] as JsonObject)?["annotations"] as JsonObject)?["helm.sh/hook"] is not null;

    private static List<Document> Read(string text)
    {
        try
        {
            return [.. Documents.Read("", text)];
        }
        catch (UnreadableException error)
        {
            throw new CommandException(
                $"a document that may be a CronJob cannot be read, at its line {error.Line}: {error.Message}");
        }
    }

    [GeneratedRegex(@"^(?=---(?:\s|\z))", RegexOptions.Multiline)]
    private static partial Regex DocumentStart();

    /// <summary>Where Helm names the template that a document came from.</summary>
    [GeneratedRegex(@"\A(?:---\s*\n)?((?:#.*\n)*)")]
    private static partial Regex LeadingComments();

    private Conversion? Move(Document cronJob)
    {
        if (convert(cronJob) is not { } conversion)
        {
            return null;
        }

        // Helm shows no warning, and this job would stop running.
        var spec = cronJob.Json!["spec"]!;
        if (JobPoolRules.HasSeveralPods(spec["jobTemplate"]!["spec"]))
        {
            throw new CommandException(
                $"the CronJob {cronJob.Name} sets completions or parallelism, and an attempt is one pod. "
                + "To leave it to Kubernetes, name the chart's other CronJobs after --post-render.");
        }

        spec["suspend"] = true;
        return conversion;
    }
}
