using GraphQL.Conversion;
using GraphQL.Types;
using Trax.GraphQL.Mapping;

namespace Trax.GraphQL.Fields;

/// <summary>The schema that this process's trains and options make.</summary>
internal sealed class ApiSchema : Schema
{
    public ApiSchema(Offers offers, TraxGraphQLOptions options)
    {
        var types = new TypeMapper();
        var (query, mutation) = (new Root("Query", types), new Root("Mutation", types));
        if (options.ReadPolicy is { } read)
        {
            new ReadFields(query, read, options.MaxPageSize).Add();
        }

        if (options.OperatePolicy is { } operate)
        {
            new OperateFields(mutation, operate).Add();
        }

        new TrainFields(types, query, mutation, options.OperatePolicy).Add(offers);

        // Fields keep the names that they have in JSON.
        NameConverter = DefaultNameConverter.Instance;
        Query = query.Type;
        Mutation = mutation.Type.Fields.Count > 0 ? mutation.Type : null;
        Subscription = EventFields.Subscription(types);
    }
}
