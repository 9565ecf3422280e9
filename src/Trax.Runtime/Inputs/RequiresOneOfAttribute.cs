namespace Trax.Inputs;

/// <summary>An input that needs exactly one of these fields, by their names in JSON. Its schema then says so.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class RequiresOneOfAttribute(params string[] fields) : Attribute
{
    public IReadOnlyList<string> Fields => fields;
}
