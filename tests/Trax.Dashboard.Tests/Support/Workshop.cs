using System.Collections.Concurrent;
using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Dashboard.Actions;

namespace Trax.Dashboard.Tests.Support;

/// <summary>A site that also has this assembly's trains, and keeps its audit log.</summary>
public class Workshop : Site
{
    public ConcurrentQueue<string> Audited { get; } = new();

    protected override Assembly[] Assemblies => [typeof(App).Assembly, typeof(Workshop).Assembly];

    public async Task<string> QueueAsync<TTrain>(Note input, QueueOptions? options = null) where TTrain : IServiceTrain<Note>
    {
        await using var scope = Services.CreateAsyncScope();
        var trains = scope.ServiceProvider.GetRequiredService<ITrainClient>();
        return (await trains.QueueAsync<TTrain, Note>(input, options)).ExternalId;
    }

    protected override void Configure(IServiceCollection services) =>
        services.AddSingleton<ILogger<Audit>>(new Recorder(Audited));

    private sealed class Recorder(ConcurrentQueue<string> lines) : ILogger<Audit>
    {
        public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
            lines.Enqueue(formatter(state, exception));
    }
}
