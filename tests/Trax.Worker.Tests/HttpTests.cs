using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Worker.Http;

namespace Trax.Worker.Tests;

/// <summary>The train runs as it does in the worker, against a real server on loopback.</summary>
public abstract class HttpTests : IAsyncLifetime
{
    internal const string Token = "t0k+en/wh1ch=is&secret";

    internal static readonly Dictionary<string, string> Authorization = new() { ["Authorization"] = "TRAX_SECRET_TOKEN" };

    private readonly WebApplication _server;
    private readonly ServiceProvider _services = new ServiceCollection()
        .AddSingleton(_ => GuardedHttpClient.Create())
        .AddTrax(trax => trax
            .AddEffects(effects =>
                effects.UseInMemory().SaveTrainParameters().AddJunctionLogger(true).AddDataContextLogging(LogLevel.Trace))
            .AddMediator(typeof(IHttpRequestTrain).Assembly))
        .BuildServiceProvider();

    static HttpTests()
    {
        // Whatever proxy this machine has, these requests stay on it.
        HttpClient.DefaultProxy = new WebProxy();
        Environment.SetEnvironmentVariable("TRAX_SECRET_TOKEN", $"Bearer {Token}\n");
        Environment.SetEnvironmentVariable("TRAX_SECRET_PART", Token[..6]);
        Environment.SetEnvironmentVariable("TRAX_SECRET_TWO_LINES", $"{Token}\r\nX-Other: 1");
        Environment.SetEnvironmentVariable("NOT_FOR_TRAINS", Token);
    }

    protected HttpTests()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _server = builder.Build();
        _server.Run(async http =>
        {
            using var body = new StreamReader(http.Request.Body);
            Requests.Enqueue((http.Request.Method, http.Request.Headers.ToDictionary(h => h.Key, h => $"{h.Value}"),
                await body.ReadToEndAsync()));
            await Answer(http);
        });
    }

    internal ConcurrentQueue<(string Method, Dictionary<string, string> Headers, string Body)> Requests { get; } = [];

    internal RequestDelegate Answer { get; set; } = _ => Task.CompletedTask;

    internal string Url => _server.Urls.Single();

    internal HttpRequestInput Request => new() { Url = Url, TimeoutSeconds = 120 };

    public async ValueTask InitializeAsync() => await _server.StartAsync();

    public async ValueTask DisposeAsync()
    {
        await _services.DisposeAsync();
        await _server.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    internal IDataContext Data => _services.GetRequiredService<IDataContext>();

    internal Task<HttpResponseOutput> RunAsync(HttpRequestInput input, CancellationToken ct = default) =>
        _services.GetRequiredService<ITrainBus>().RunAsync<HttpResponseOutput>(input, ct);

    internal async Task<TrainExceptionData> FailureOfAsync(HttpRequestInput input) =>
        (await Assert.ThrowsAsync<TrainException>(() => RunAsync(input))).Failure;

    internal async Task<string> StoredAsync() =>
        JsonSerializer.Serialize(new { Attempts = await Data.Metadatas.ToListAsync(), Logs = await Data.Logs.ToListAsync() });
}
