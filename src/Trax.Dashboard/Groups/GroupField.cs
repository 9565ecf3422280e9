using Trax.Dashboard.Actions;
using Trax.Dashboard.Forms;
using Trax.Dashboard.Widgets;
using Trax.Schedules;
using Trax.Storage;
using Values = System.Collections.Generic.IReadOnlyDictionary<string, string>;

namespace Trax.Dashboard.Groups;

/// <summary>One setting of a group's form. Only those that the user has changed are written.</summary>
/// <param name="Label">Its name for people.</param>
/// <param name="Said">Its value in words, which also tells whether two are the same.</param>
/// <param name="Read">Puts what the form holds for it into a definition.</param>
internal sealed record GroupField(
    string Label, Func<GroupDefinition, string> Said, Func<GroupDefinition, Values, GroupDefinition> Read)
{
    private const string NoLimit = "no limit";

    private static readonly GroupField[] All =
    [
        new("Max active jobs", group => group.MaxActiveJobs is { } cap ? $"{cap}" : NoLimit, (group, values) => group with
        {
            MaxActiveJobs = string.IsNullOrWhiteSpace(values["cap"]) ? null : Form.Number(values, "cap", "Max active jobs", 1),
        }),
        new("Max active per key", group => $"{group.MaxActivePerKey}", (group, values) =>
            group with { MaxActivePerKey = Form.Number(values, "perKey", "Max active per key", 1) }),
        new("Rate limit", group => RateInWords(group.RateLimit) ?? NoLimit, (group, values) => group with
        {
            RateLimit = string.IsNullOrWhiteSpace(values["starts"])
                ? null
                : new RateLimit(Form.Number(values, "starts", "Rate limit", 1, Limits.MostStarts), Window(values["per"])),
        }),
        new("Priority", group => $"{group.Priority}", (group, values) =>
            group with { Priority = Form.Number(values, "priority", "Priority", 0, Limits.HighestPriority) }),
        new("Enabled", group => group.IsEnabled ? "on" : "off", (group, values) =>
            group with { IsEnabled = bool.Parse(values["enabled"]) }),
    ];

    public static string? RateInWords(RateLimit? rate) =>
        rate is null ? null : $"{Words.Number(rate.Starts)} per {Durations.Format(rate.Per)}";

    public static GroupDefinition DefinitionOf(ManifestGroup group) => new(group.Scope, group.Name, group.Source)
    {
        MaxActiveJobs = group.MaxActiveJobs,
        MaxActivePerKey = group.MaxActivePerKey,
        RateLimit = group.RateLimit,
        Priority = group.Priority,
        IsEnabled = group.IsEnabled,
    };

    /// <summary>The settings in which a form differs from the group that it showed.</summary>
    public static List<(GroupField Field, Change Change)> Changed(ManifestGroup shown, Values values) =>
    [
        .. from field in All
           let before = DefinitionOf(shown)
           let change = new Change(field.Label, field.Said(before), field.Said(field.Read(before, values)))
           where change.From != change.To
           select (field, change),
    ];

    private static TimeSpan Window(string text) => Durations.TryParse(text, out var window, out var error)
        && window >= Limits.ShortestWindow && window <= Limits.LongestTimeout
        ? window
        : throw new FieldException("per", $"Window: {error ?? $"it must be from 1ms to {Limits.LongestTimeout.Days}d."}");
}
