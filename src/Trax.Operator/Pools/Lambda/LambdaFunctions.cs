using Trax.Aws.Lambda;
using Trax.Dispatch;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Resources;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Pools.Lambda;

/// <summary>Signs with whatever identity the operator's pod has.</summary>
internal sealed class LambdaFunctions(RemoteSettings chart, TimeProvider time) : IAwsKind
{
    public PoolType Type => PoolType.Lambda;

    public AwsWords Words { get; } = new("spec.lambda.functionName", "function", "lambda:InvokeFunction");

    public DestinationSpec Read(WorkerPoolResource pool, SpecErrors errors)
    {
        var lambda = pool.Spec.Lambda!;
        var name = lambda.FunctionName!.Trim();
        if (FunctionAddress.Unqualified(name) is null)
        {
            errors.Add(Words.Field, $"{Quote(name)} is not valid. Give {FunctionAddress.NameRule}.");
        }

        if (lambda.Qualifier.OrNull() is { } qualifier && !FunctionAddress.IsQualifier(qualifier))
        {
            errors.Add("spec.lambda.qualifier", $"{Quote(qualifier)} is not valid. Give {FunctionAddress.QualifierRule}.");
        }

        return new(Type, name)
        {
            Region = chart.RegionOf("spec.lambda.region", lambda.Region, FunctionAddress.RegionIn(name), errors),
            Qualifier = lambda.Qualifier.OrNull(),
        };
    }

    public string? WhyNot(string ns, DestinationSpec destination) =>
        FunctionAddress.Unqualified(destination.Address) is { } name && RemoteSettings.Matches(chart.AllowedFunctions, name)
            ? RemoteSettings.WhyNotIn(destination, FunctionAddress.RegionIn(destination.Address))
            : RemoteSettings.Refusal(Words.Field, destination.Address, "aws.allowedFunctions");

    public ITransport Connect(ResourceKey pool, DestinationSpec destination) => Open(destination);

    public async Task CheckAsync(DestinationSpec destination, CancellationToken ct)
    {
        using var function = Open(destination);
        await function.CheckAsync(ct);
    }

    private LambdaClient Open(DestinationSpec destination)
    {
        var options = new LambdaWorkerOptions
        {
            FunctionName = destination.Address,
            Qualifier = destination.Qualifier,
            Region = destination.Region,
            ServiceUrl = chart.LambdaEndpoint,
        };
        return new(FunctionAddress.Of(options, "spec.lambda"), options, time);
    }
}
