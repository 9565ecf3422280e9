using System.Security.Claims;
using Microsoft.AspNetCore.Components.Server.Circuits;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Options;

namespace Trax.Dashboard.Access;

/// <summary>
/// The person at the other end of a live connection. Blazor lets a page attach to any of an app's hubs, so what counts is
/// whether the connection that it has now came through the <see cref="Gate"/>.
/// </summary>
internal sealed class Visitor(IHttpContextAccessor requests, IOptions<TraxDashboardOptions> options) : CircuitHandler
{
    public bool IsAdmitted { get; private set; }

    public ClaimsPrincipal User { get; private set; } = new();

    public string? Name => User.Identity?.Name;

    /// <summary>Whether it was a sign-in that let the visitor in, which can end while the connection lasts.</summary>
    public bool HasSession => options.Value.AuthorizationPolicy is not null;

    public bool MayWrite => !options.Value.ReadOnly;

    public override Task OnConnectionUpAsync(Circuit circuit, CancellationToken cancellationToken)
    {
        IsAdmitted = requests.HttpContext?.Features.Get<Admission>() is not null;
        User = IsAdmitted ? requests.HttpContext!.User : new();
        return Task.CompletedTask;
    }

    public override Task OnConnectionDownAsync(Circuit circuit, CancellationToken cancellationToken)
    {
        IsAdmitted = false;
        return Task.CompletedTask;
    }

    public void DemandWrite()
    {
        if (!IsAdmitted || !MayWrite)
        {
            throw new InvalidOperationException("This dashboard is read-only, so nothing was changed.");
        }
    }
}
