using Trax.Catalogue;
using Trax.Inputs;

namespace Trax.Mediator;

internal sealed class TrainExecutionService(
    TrainRegistry registry, RunQueueing queueing, IRunExecutor executor, RunLimits limits, IServiceProvider services,
    ITrainAuthorizationService? authorization = null) : ITrainExecutionService
{
    public Task<QueueTrainResult> QueueAsync(
        string trainName, string inputJson, int priority = 0, CancellationToken ct = default) =>
        QueueAsync(trainName, inputJson, new QueueOptions { Priority = priority }, ct);

    public async Task<QueueTrainResult> QueueAsync(
        string trainName, string inputJson, QueueOptions options, CancellationToken ct = default) =>
        (await EnqueueAsync(trainName, train => [Normalize(inputJson, train)], options, ct)).Single();

    public Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync(
        string trainName, IEnumerable<string> inputsJson, int priority = 0, CancellationToken ct = default) =>
        QueueManyAsync(trainName, inputsJson, new QueueOptions { Priority = priority }, ct);

    public async Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync(
        string trainName, IEnumerable<string> inputsJson, QueueOptions options, CancellationToken ct = default) =>
        await EnqueueAsync(
            trainName, train => RunQueueing.WriteAll(inputsJson, json => Normalize(json, train)), RunQueueing.ForMany(options),
            ct);

    public async Task<RunTrainResult> RunAsync(string trainName, string inputJson, CancellationToken ct = default)
    {
        var train = await AllowedTrainAsync(trainName, ct);
        var input = Read(inputJson, train);
        return await limits.WithinAsync(train, () => executor.ExecuteAsync(train, input, ct), ct);
    }

    private static object Read(string inputJson, TrainRegistration train)
    {
        ArgumentNullException.ThrowIfNull(inputJson);
        TrainInput.CheckSize(inputJson);
        return TrainInput.Read(inputJson, train.InputType);
    }

    private static string Normalize(string json, TrainRegistration train) => TrainInput.Write(Read(json, train), train.InputType);

    private async Task<TrainRegistration> AllowedTrainAsync(string trainName, CancellationToken ct)
    {
        ArgumentNullException.ThrowIfNull(trainName);
        var train = registry.Named(trainName);
        if (authorization is not null && train.Authorization.Count > 0)
        {
            await authorization.AuthorizeAsync(train, ct);
        }

        return train;
    }

    private Task<List<QueueTrainResult>> EnqueueAsync(
        string trainName, Func<TrainRegistration, List<string>> inputs, QueueOptions options, CancellationToken ct) =>
        queueing.EnqueueAsync(
            async () =>
            {
                var train = await AllowedTrainAsync(trainName, ct);
                return await queueing.PrepareAsync(services, train, inputs(train), options);
            },
            options.Transaction is not null,
            ct);
}
