namespace Trax.Samples.Shop;

/// <summary>Stands for the mail server, the payment provider, the partner and the carrier.</summary>
public interface IOutside
{
    /// <param name="what">The request.</param>
    /// <param name="key">The other side drops a second request with the same key.</param>
    Task CallAsync(string what, string key);
}

public sealed partial class LoggedOutside(Tenant tenant, ILogger<LoggedOutside> logger) : IOutside
{
    public Task CallAsync(string what, string key)
    {
        Called(tenant.Name, what);
        return Task.CompletedTask;
    }

    [LoggerMessage(LogLevel.Information, "For {Tenant}: {What}")]
    private partial void Called(string tenant, string what);
}
