using System.Text.RegularExpressions;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Cli.Validation;

/// <summary>What the API server asks of names, labels and annotations.</summary>
internal static partial class MetadataRules
{
    public static IEnumerable<SpecError> Check(JsonNode? metadata)
    {
        if (metadata is JsonObject && (metadata["name"] ?? metadata["generateName"]) is null)
        {
            yield return new("metadata.name", "is missing. Give it a name, or a generateName.");
        }

        if ((string?)metadata?["generateName"] is { } stem && !ResourceNames.IsValid($"{stem}x"))
        {
            yield return new(
                "metadata.generateName", $"{Quote(stem)} cannot start a name. Use lower-case letters, digits, - and dots.");
        }

        if ((string?)metadata?["name"] is { } name && !ResourceNames.IsValid(name))
        {
            yield return new(
                "metadata.name", $"{Quote(name)} is not a valid name. Use up to 253 lower-case letters, digits, - and dots.");
        }

        if ((string?)metadata?["namespace"] is { Length: > 0 } ns && !Scopes.IsNamespace(ns))
        {
            yield return new(
                "metadata.namespace", $"{Quote(ns)} is not a valid namespace. Use up to 63 lower-case letters, digits and -.");
        }

        foreach (var section in (string[])["labels", "annotations"])
        {
            foreach (var (key, value) in metadata?[section]?.AsObject() ?? [])
            {
                var isLabel = section == "labels";
                if (!IsKey(isLabel ? key : key.ToLowerInvariant())
                    || (isLabel && (string?)value is { Length: > 0 } text && !Word().IsMatch(text)))
                {
                    yield return new(
                        $"metadata.{section}.{key}",
                        "is not valid. A key after its prefix/, and a label's value, have up to 63 letters, digits, -, "
                        + "_ and dots.");
                }
            }
        }
    }

    private static bool IsKey(string key) => key.Split('/') switch
    {
        [var name] => Word().IsMatch(name),
        [var prefix, var name] => ResourceNames.IsValid(prefix) && Word().IsMatch(name),
        _ => false,
    };

    [GeneratedRegex(@"^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?\z")]
    private static partial Regex Word();
}
