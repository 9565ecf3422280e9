using Trax.Inputs;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>Gathers what is wrong with a spec, so that a person sees all of it at once.</summary>
internal sealed class SpecErrors
{
    private readonly List<SpecError> _all = [];

    public SpecErrors(Resource resource)
    {
        if (resource.ReadError is { } cause)
        {
            Add("spec", cause);
        }
    }

    public IReadOnlyList<SpecError> All => _all;

    public void Add(string field, string message, string reason = Reasons.InvalidSpec) => _all.Add(new(field, message, reason));

    public void Add(string prefix, FieldErrors faults, string reason = Reasons.InvalidSpec) =>
        _all.AddRange(faults.All.Select(fault => new SpecError(prefix + fault.Field, fault.Message, reason)));

    public DateTimeOffset? Moment(string field, string? text)
    {
        var faults = new FieldErrors();
        var moment = text is null ? null : faults.Read<DateTimeOffset?>(field, () => Moments.Parse(text));
        if (moment > Moments.Horizon)
        {
            faults.Add(field, $"{Quote(text)} is after the year {Moments.Horizon.Year}.");
        }

        Add("", faults);
        return moment;
    }

    public TimeSpan Duration(string field, string text, TimeSpan least, TimeSpan most)
    {
        if (!Durations.TryParse(text, out var value, out var error))
        {
            Add(field, error);
        }
        else if (value < least || value > most)
        {
            Add(field, $"{Quote(text)} is out of range. Use {Durations.Format(least)} to {Durations.Format(most)}.");
        }

        return value;
    }

    public void Number(string field, int? value, int least, int most = int.MaxValue)
    {
        if (value < least || value > most)
        {
            Add(field, $"{value} is out of range. Use {least} {(most == int.MaxValue ? "or more" : $"to {most}")}.");
        }
    }

    public void Reference(string field, string? name, string kind)
    {
        if (name is not null && !ResourceNames.IsValid(name))
        {
            Add(field, $"{Quote(name)} cannot be the name of a {kind}. Name one in this namespace, in lower case.");
        }
    }

    public void Key(string field, string? key)
    {
        if (key is not null && (string.IsNullOrWhiteSpace(key) || StorableText.Clean(key, Limits.LongestKey) != key))
        {
            Add(field, $"{Quote(key)} cannot be a key. Use 1 to {Limits.LongestKey} characters, not all blank and none U+0000.");
        }
    }

    public void Train(string field, string name)
    {
        if (!IsTrainName(name))
        {
            Add(
                field,
                $"{Quote(name)} is not the name of a train. Give its type's name, such as IDailyReportTrain, with no spaces.");
        }
    }

    public static bool IsTrainName(string name) => name.Length > 0 && !name.Any(c => char.IsControl(c) || char.IsWhiteSpace(c));
}
