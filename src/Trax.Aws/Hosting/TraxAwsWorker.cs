using Microsoft.AspNetCore.Builder;
using Trax.Aws.Functions;
using Trax.Aws.Sqs;
using Trax.Hosting;

namespace Trax;

/// <summary>Lets one image serve every type of pool.</summary>
public static class TraxAwsWorker
{
    /// <summary>
    /// With <c>Trax__Type=Sqs</c>, the worker consumes the queue at <c>Trax__QueueUrl</c>. On Lambda, it is the function, for a
    /// pool of type Lambda or as an SQS event source's. Anywhere else, nothing changes.
    /// </summary>
    public static TraxWorker AddAws(this TraxWorker worker)
    {
        worker.Roles["Sqs"] = new WorkerRole(
            (services, pool) =>
            {
                var queue = QueueAddress.Parse(worker.Configuration["Trax:QueueUrl"], "Trax__QueueUrl");
                WorkerRole.AddRunner(services, pool);
                services.AddTraxSqsConsumer(sqs => sqs.QueueUrl = queue.Url);
            },
            (app, _) => WorkerRole.ServeAsync(app));
        worker.Roles["Lambda"] = new WorkerRole(
            (services, pool) =>
            {
                _ = RuntimeApi.Address;
                WorkerRole.AddRunner(services, pool);
            },
            (app, _) => ServeInvocationsAsync(app));
        worker.DefaultRole = RuntimeApi.IsPresent ? "Lambda" : worker.DefaultRole;
        return worker;
    }

    /// <summary>The host is not started: a function has no port to listen on, and is frozen between invocations.</summary>
    private static async Task ServeInvocationsAsync(WebApplication app)
    {
        using var runtime = new RuntimeApi();
        await runtime.ServeAsync(app.Services, CancellationToken.None);
    }
}
