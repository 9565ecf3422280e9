using System.Collections.Concurrent;
using Microsoft.Extensions.Hosting;

namespace Trax.Dashboard.Shell;

/// <summary>
/// Closes every page once the server has stopped. Blazor keeps a page for a tab that may come back, so one that was loading
/// would go on to render with services that have been disposed of.
/// </summary>
internal sealed class OpenFrames : IHostedLifecycleService
{
    private readonly ConcurrentDictionary<Frame, bool> _frames = new();

    public void Add(Frame frame) => _frames[frame] = true;

    public void Remove(Frame frame) => _frames.TryRemove(frame, out _);

    public Task StoppedAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(_frames.Keys.Select(frame => frame.CloseAsync()));

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
