namespace Trax.GraphQL.Tests.Support;

/// <summary>The sample API and its worker, as two processes on a new database, and the sample's client.</summary>
internal sealed class OrdersSample(string database, string? rabbitMq) : IAsyncDisposable
{
    private readonly int _port = FreePort.Next();
    private readonly List<Daemon> _programs = [];

    public string Token { get; } = Guid.NewGuid().ToString("N");

    public Uri Url => new($"ws://127.0.0.1:{_port}/trax/graphql");

    public Daemon Api => _programs[0];

    public Daemon Worker => _programs[1];

    public async Task StartAsync()
    {
        _programs.AddRange(Start("Trax.Samples.Orders.Api", _port), Start("Trax.Samples.Orders.Worker", FreePort.Next()));
        await Eventually.True(
            () => Api.Exited.IsCompleted || Api.Log.Contains("Application started"), "the API to start", TimeSpan.FromMinutes(3));
        Assert.False(Api.Exited.IsCompleted, Api.Log);
    }

    public Task<CommandResult> OrderAsync(string token) =>
        new Command("node", Repository.PathOf("samples/graphql/client/order.mjs"), $"{Url}")
        {
            Environment = new Dictionary<string, string?> { ["TOKEN"] = token },
            Deadline = TimeSpan.FromMinutes(2),
        }.TryRunAsync();

    /// <summary>Has the client queue an order and see it complete. Returns the run's external id.</summary>
    public async Task<string> CompleteOrderAsync()
    {
        var client = await OrderAsync(Token);
        Assert.True(client.ExitCode == 0, $"{client.Error}\n{Api.Log}\n{Worker.Log}");
        Assert.Matches("^QUEUED [-0-9a-f]{36}\nIN_PROGRESS\nCOMPLETED\n$", client.Output);
        return client.Output.Split(' ', '\n')[1];
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_programs.Select(program => program.DisposeAsync().AsTask()));

    private Daemon Start(string project, int port)
    {
        var configuration = new DirectoryInfo(AppContext.BaseDirectory).Name;
        return new Daemon(new Command(
            Repository.PathOf($"artifacts/bin/{project}/{configuration}/{project}"), "--hostBuilder:reloadConfigOnChange=false")
        {
            Environment = new Dictionary<string, string?>
            {
                ["ASPNETCORE_URLS"] = $"http://127.0.0.1:{port}",
                ["Trax__Database"] = database,
                ["RabbitMq"] = rabbitMq,
                ["Tokens__customer"] = Token,
            },
        });
    }
}
