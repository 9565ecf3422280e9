using Microsoft.Extensions.Hosting;

namespace Trax.Catalogue;

/// <summary>Fails an app's start if a train's attributes or its durable route are wrong, and not its first run.</summary>
internal sealed class CatalogueStartup(TrainRegistry registry) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        var faults = (
            from train in registry.DiscoverTrains()
            let fault = train.Route is { IsDurable: true } route ? route.FindFault() : null
            where fault is not null
            select $"{train.Name}: {fault.Value.Message}").ToList();
        return faults is [] ? Task.CompletedTask : throw new InvalidOperationException(string.Join('\n', faults));
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
