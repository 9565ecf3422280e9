using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Trax.Inputs;

/// <summary>Adds to the exporter's schema what a form and <see cref="SchemaCheck"/> need to know.</summary>
internal static class SchemaAnnotations
{
    public static JsonNode Apply(JsonSchemaExporterContext context, JsonNode node)
    {
        var schema = node as JsonObject ?? [];
        var (info, property) = (context.TypeInfo, context.PropertyInfo);
        var type = Nullable.GetUnderlyingType(info.Type) ?? info.Type;
        var nullable = !context.Path.IsEmpty && (type != info.Type || (!type.IsValueType && property?.IsSetNullable != false));

        if (!schema.ContainsKey("$ref"))
        {
            DescribeValue(schema, type, nullable, property);
            DescribeMembers(schema, type == info.Type ? info : info.Options.GetTypeInfo(type));
        }

        if (context.Path.IsEmpty && schema["type"] is JsonArray and [{ } notNull, _])
        {
            schema["type"] = notNull.DeepClone();
        }

        if ((Find<DescriptionAttribute>(property) ?? type.GetCustomAttribute<DescriptionAttribute>()) is { } description)
        {
            schema["description"] = description.Description;
        }

        if (property is { Set: null, AssociatedParameter: null, ObjectCreationHandling: not JsonObjectCreationHandling.Populate })
        {
            schema["readOnly"] = true;
        }
        else if (property is { IsRequired: false } && !schema.ContainsKey("default") && DefaultOf(property) is { } value)
        {
            schema["default"] = value;
        }

        return schema;
    }

    private static void DescribeValue(JsonObject schema, Type type, bool nullable, JsonPropertyInfo? property)
    {
        // Of a converter that it does not know, the exporter says nothing. What such a converter reads is its own affair.
        var isKnown = property?.CustomConverter is null || schema.ContainsKey("type") || schema.ContainsKey("enum");
        if (isKnown && EnumConverter.Reads(type))
        {
            SetType(schema, "string", nullable);
            EnumNames.Of(type).Describe(schema, nullable);
        }
        else if (isKnown && Scalar.Of(type) is { } scalar)
        {
            // The exporter describes a number that may be quoted as a string with a pattern, which no form could use.
            schema.Remove("pattern");
            schema.Remove("anyOf");
            schema.Remove("$comment");
            SetType(schema, scalar.JsonType, nullable);
            schema["format"] = scalar.Format;
        }
        else if (!type.IsValueType && property is { IsSetNullable: false } && !schema.ContainsKey("type"))
        {
            schema.TryAdd("not", new JsonObject { ["type"] = "null" });
        }
    }

    private static void DescribeMembers(JsonObject schema, JsonTypeInfo info)
    {
        var isDescribed = schema.ContainsKey("properties") || schema.ContainsKey("type");
        if (info.Kind == JsonTypeInfoKind.Object && isDescribed && !schema.ContainsKey("anyOf"))
        {
            schema["additionalProperties"] = info.UnmappedMemberHandling == JsonUnmappedMemberHandling.Skip
                || info.Properties.Any(member => member.IsExtensionData);

            // jsonb forgets the order of keys, and a form should keep the order of the declaration.
            schema["x-order"] =
                new JsonArray([.. (schema["properties"]?.AsObject() ?? []).Select(member => (JsonNode)member.Key)]);
        }

        if (info.Type.GetCustomAttribute<RequiresOneOfAttribute>() is { } choice)
        {
            schema["x-one-of"] = new JsonArray([.. choice.Fields.Select(field => (JsonNode)field)]);
        }

        if (info is { Kind: JsonTypeInfoKind.Dictionary, KeyType: { } key } && key != typeof(string) && isDescribed)
        {
            var names = new JsonObject();
            DescribeValue(names, key, nullable: false, property: null);
            names["type"] = "string";
            schema["propertyNames"] = names;
        }
    }

    private static void SetType(JsonObject schema, string type, bool nullable) =>
        schema["type"] = nullable ? new JsonArray(type, "null") : type;

    // On a positional record, an attribute lands on the constructor's parameter.
    private static T? Find<T>(JsonPropertyInfo? property)
        where T : Attribute =>
        new[] { property?.AttributeProvider, property?.AssociatedParameter?.AttributeProvider }
            .SelectMany(member => member?.GetCustomAttributes(typeof(T), inherit: true) ?? [])
            .OfType<T>()
            .FirstOrDefault();

    // An initializer shows only on an instance. What differs between two (a new Guid), or may tomorrow, is left out.
    private static JsonNode? DefaultOf(JsonPropertyInfo property)
    {
        try
        {
            var create = property.Options.GetTypeInfo(property.DeclaringType).CreateObject;
            var type = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;
            if (create is null || property is not { Get: { } get, CustomConverter: null }
                || Scalar.Of(type)?.Format is "date-time" or "date" or "time"
                || property.Options.GetTypeInfo(type).Kind == JsonTypeInfoKind.Object)
            {
                return null;
            }

            JsonNode? Sample() => JsonSerializer.SerializeToNode(get(create()), property.PropertyType, property.Options);
            return Sample() is { } sample && JsonNode.DeepEquals(sample, Sample()) ? sample : null;
        }
        catch (Exception)
        {
            // The type's own code ran here. A default is a convenience, not worth failing the schema for.
            return null;
        }
    }
}
