using Amazon.Runtime;
using Trax.Aws.Tests;
using Trax.Samples;

[assembly: AssemblyFixture(typeof(FakeAws))]

// These tests mostly wait, so more of them can run than there are cores.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]

namespace Trax.Aws.Tests;

/// <summary>The servers that stand for AWS, shared by all tests.</summary>
public sealed class FakeAws : IAsyncDisposable
{
    public FakeAws()
    {
        foreach (var (name, value) in AwsAccount.Variables)
        {
            Environment.SetEnvironmentVariable(name, value);
        }

        Environment.SetEnvironmentVariable("AWS_ENDPOINT_URL_SQS", Sqs.Url);
    }

    public MotoServer Sqs { get; } = new();

    public LambdaServer Lambda { get; } = new();

    public async ValueTask DisposeAsync()
    {
        await Sqs.DisposeAsync();
        await Lambda.DisposeAsync();
    }
}

public abstract class AwsRig : HttpRig
{
    private readonly List<IAsyncDisposable> _owned = [];

    protected AwsRig(FakeAws aws)
    {
        Aws = aws;
        Trains.AddRange([typeof(EchoTrain), typeof(FailTrain), typeof(SleepTrain)]);
    }

    protected FakeAws Aws { get; }

    /// <summary>The name of this test's queue or function.</summary>
    protected string Name { get; } = $"trax-{Guid.NewGuid():N}";

    protected override async Task EndOthersAsync()
    {
        foreach (var owned in _owned)
        {
            await owned.DisposeAsync();
        }
    }

    protected T Own<T>(T resource) where T : IAsyncDisposable
    {
        _owned.Add(resource);
        return resource;
    }

    protected Command Sample(string project, params string[] arguments) => new(Repository.ProgramOf(project), arguments)
    {
        Environment = new Dictionary<string, string?> { ["Trax__Database"] = Database },
    };

    protected async Task<LambdaFunction> CreateFunctionAsync(Command? program = null) =>
        Own(await Aws.Lambda.CreateFunctionAsync(Name, program ?? Sample("Trax.Samples.Function")));

    protected void Aim(SqsQueueOptions options, string queueUrl, string? endpoint = null)
    {
        (options.QueueUrl, options.Credentials) = (queueUrl, new BasicAWSCredentials(AwsAccount.KeyId, AwsAccount.SecretKey));
        options.ConfigureSqsClient = config => config.ServiceURL = endpoint ?? Aws.Sqs.Url;
        (options as SqsWorkerOptions)?.Retry.BaseDelay = Moment;
    }

    protected Task StartSqsSchedulerAsync(
        string queueUrl, Action<SqsWorkerOptions>? sqs = null, Action<SchedulerConfigurationBuilder>? more = null,
        string? endpoint = null) =>
        StartSchedulerAsync(scheduler =>
        {
            scheduler.UseSqsWorkers(
                options =>
                {
                    Aim(options, queueUrl, endpoint);
                    sqs?.Invoke(options);
                },
                routing => routing.ForTrain<IFirstTrain>().ForTrain<IEchoTrain>());
            more?.Invoke(scheduler);
        });

    /// <summary>Without credentials in the options, so the SDK's chain finds the dummy ones in the environment.</summary>
    protected async Task StartLambdaSchedulerAsync(
        Action<LambdaFunctionOptions>? lambda = null, Action<SchedulerConfigurationBuilder>? more = null)
    {
        await Aws.Lambda.StartAsync();
        await StartSchedulerAsync(scheduler =>
        {
            scheduler.UseLambdaWorkers(
                Configure,
                to => to.ForTrain<IEchoTrain>().ForTrain<IFailTrain>().ForTrain<ISleepTrain>().ForTrain<IApprovalTrain>());
            scheduler.UseLambdaRun(Configure);
            more?.Invoke(scheduler);
        });

        void Configure(LambdaFunctionOptions options)
        {
            (options.FunctionName, options.ServiceUrl, options.Retry.BaseDelay) = (Name, Aws.Lambda.Url, Moment);
            lambda?.Invoke(options);
        }
    }

    protected Task<long> QueueEchoAsync() => QueueJsonAsync(nameof(IEchoTrain), """{"message": "hello"}""");
}
