using Trax.Aws.Sqs;
using Trax.Dispatch;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Resources;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Pools.Sqs;

/// <summary>Signs with whatever identity the operator's pod has.</summary>
internal sealed class SqsQueues(RemoteSettings chart, TimeProvider time) : IAwsKind
{
    public PoolType Type => PoolType.Sqs;

    public AwsWords Words { get; } = new("spec.sqs.queueUrl", "queue", "sqs:SendMessage and sqs:GetQueueAttributes");

    public DestinationSpec Read(WorkerPoolResource pool, SpecErrors errors)
    {
        var sqs = pool.Spec.Sqs!;
        if (QueueAddress.TryParse(sqs.QueueUrl) is not { } queue)
        {
            errors.Add(Words.Field, $"is not a queue's URL. Give one like {QueueAddress.Example}.");
            return new(Type, "");
        }

        if (sqs.MessageGroupId.OrNull() is { } group && !QueueAddress.IsGroupId(group))
        {
            errors.Add("spec.sqs.messageGroupId", $"{Quote(group)} is not valid. Use {QueueAddress.GroupIdRule}.");
        }

        return new(Type, queue.Url)
        {
            Region = chart.RegionOf("spec.sqs.region", sqs.Region, queue.Region, errors),
            MessageGroupId = sqs.MessageGroupId.OrNull(),
        };
    }

    public string? WhyNot(string ns, DestinationSpec destination) =>
        RemoteSettings.Matches(chart.AllowedQueues, destination.Address)
            ? RemoteSettings.WhyNotIn(destination, QueueAddress.TryParse(destination.Address)?.Region)
            : RemoteSettings.Refusal(Words.Field, destination.Address, "aws.allowedQueues");

    public ITransport Connect(ResourceKey pool, DestinationSpec destination) => Open(destination);

    public async Task CheckAsync(DestinationSpec destination, CancellationToken ct)
    {
        using var queue = Open(destination);
        await queue.CheckAsync(ct);
    }

    private SqsJobSubmitter Open(DestinationSpec destination)
    {
        var options = new SqsWorkerOptions { MessageGroupId = destination.MessageGroupId };
        if (chart.SqsEndpoint is { } endpoint)
        {
            options.ConfigureSqsClient = config => config.ServiceURL = endpoint;
        }

        return new(new QueueAddress(destination.Address, destination.Region), options, time);
    }
}
