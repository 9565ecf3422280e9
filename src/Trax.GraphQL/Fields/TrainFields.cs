using GraphQL.Types;
using Trax.GraphQL.Mapping;
using Trax.Storage;

namespace Trax.GraphQL.Fields;

/// <summary>The fields that run and queue trains. All of them go through <see cref="ITrainExecutionService"/>.</summary>
internal sealed class TrainFields(TypeMapper types, Root query, Root mutation, string? operatePolicy)
{
    public void Add(Offers offers)
    {
        query.Add<string[]>("usableTrains", "The full names of this API's trains that the caller may use.", [], async call =>
            [.. (await call.UsableTrainsAsync()).Select(train => train.Name)]);
        foreach (var offer in offers.All)
        {
            if (offer.Query is not null)
            {
                AddQuery(offer, offer.Train);
            }

            if (offer.Mutation is not null)
            {
                AddRun(offer, offer.Train);
                AddQueue(offer, offer.Train);
            }
        }
    }

    private static string InputOf(Call call) => JsonValues.FromArgument(call.Argument("input"))?.ToJsonString() ?? "{}";

    private static Task<RunTrainResult> RunAsync(Call call, TrainRegistration train) =>
        call.Service<ITrainExecutionService>().RunAsync(train.Name, InputOf(call), call.Token);

    private void AddQuery(Offer offer, TrainRegistration train)
    {
        if (!TypeMapper.HasContent(train.OutputType, isInput: false))
        {
            throw new InvalidOperationException(
                $"{train.Name} has [TraxQuery] but returns nothing. Give it an output, or use [TraxMutation].");
        }

        query.Add(offer.QueryName, offer.Query?.Description, Arguments(train), types.Output(train.OutputType), async call =>
            JsonValues.Of((await RunAsync(call, train)).Output, train.OutputType));
    }

    private void AddRun(Offer offer, TrainRegistration train)
    {
        var result = new ObjectGraphType { Name = $"Run{offer.MutationName}Result" };
        result.AddField(TypeMapper.Property("metadataId", new NonNullGraphType(types.Output(typeof(long))), "The attempt's id."));
        if (TypeMapper.HasContent(train.OutputType, isInput: false))
        {
            result.AddField(TypeMapper.Property("output", types.Output(train.OutputType)));
        }

        mutation.Add($"run{offer.MutationName}", offer.Mutation?.Description, Arguments(train), result, async call =>
        {
            var run = await RunAsync(call, train);
            var output = run.Output is null ? null : (object)JsonValues.Of(run.Output, train.OutputType);
            return JsonValues.Of(run with { Output = output }, typeof(RunTrainResult));
        });
    }

    private void AddQueue(Offer offer, TrainRegistration train) => mutation.Add(
        $"queue{offer.MutationName}",
        offer.Mutation?.Description,
        [
            .. Arguments(train),
            mutation.Optional<int>("priority", "From 0, the default, to 31. Higher runs first."),
            .. operatePolicy is null ? (QueryArgument[])[] : [mutation.Optional<TraxQueueOptions>("options")],
        ],
        async call =>
        {
            var priority = (int?)call.Argument("priority") ?? 0;
            if (priority is < 0 or > Limits.HighestPriority)
            {
                throw Refusals.InvalidInput($"priority is {priority}. Use 0 to {Limits.HighestPriority}.");
            }

            var options = await OptionsOfAsync(call) with { Priority = priority };
            var run = await call.Service<ITrainExecutionService>().QueueAsync(train.Name, InputOf(call), options, call.Token);
            return new TraxQueuedRun(run.WorkQueueId, run.ExternalId, run.IsDuplicate);
        });

    /// <summary>They can take a run out of its train's group and past its timeout, so not every caller may give them.</summary>
    private async Task<QueueOptions> OptionsOfAsync(Call call)
    {
        if (call.Argument("options") is not { } given)
        {
            return new();
        }

        await call.RequirePolicyAsync(operatePolicy!);
        return TraxQueueOptions.Read(given).Checked();
    }

    private QueryArgument[] Arguments(TrainRegistration train) => TypeMapper.HasContent(train.InputType, isInput: true)
        ? [new QueryArgument(new NonNullGraphType(types.Input(train.InputType))) { Name = "input" }]
        : [];
}
