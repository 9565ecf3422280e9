using System.Net;
using System.Text.Json;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Trax.Dashboard.Access;

/// <summary>Marks a request that has passed the <see cref="Gate"/>.</summary>
internal sealed class Admission;

/// <summary>Stands before everything under the dashboard's prefix: pages, files and the live connection.</summary>
internal sealed class Gate(RequestDelegate next, IOptions<TraxDashboardOptions> options, IHostApplicationLifetime lifetime)
{
    private const string LocalOnly =
        "This dashboard serves only requests from its own machine to localhost. To open it to others, set AuthorizationPolicy in "
        + "AddTraxDashboard(). For the operator's, use kubectl port-forward, or set dashboard.oidc in the chart.";

    /// <summary>A proxy on this machine makes everybody look local.</summary>
    private static readonly string[] ProxyHeaders =
    [
        "Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Original-For", "X-Real-IP", "Via",
    ];

    public async Task InvokeAsync(HttpContext context)
    {
        if (lifetime.ApplicationStopping.IsCancellationRequested && Is(context, "/_blazor"))
        {
            // A tab connects again at once, and the server would wait for that connection to end.
            context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
        }
        else if (!IsSameOrigin(context.Request))
        {
            await RefuseAsync(
                context, "The request's Origin is not its Host. A proxy in front of the dashboard must pass the Host on.");
        }
        else if (options.Value.AuthorizationPolicy is { } policy
            ? await AuthorizeAsync(context, policy)
            : await IsLocalAsync(context))
        {
            context.Features.Set(new Admission());
            await next(context);
        }
    }

    public static bool Is(HttpContext context, string lastSegment) =>
        context.Request.Path.Value?.EndsWith(lastSegment, StringComparison.Ordinal) == true;

    /// <summary>Browsers let any site open a WebSocket to any other, with the user's cookies. Only the Origin tells.</summary>
    public static bool IsSameOrigin(HttpRequest request) =>
        request.Headers.Origin.Count == 0
        || (Uri.TryCreate(request.Headers.Origin, UriKind.Absolute, out var origin)
            && Uri.TryCreate($"{origin.Scheme}://{request.Host}", UriKind.Absolute, out var host)
            && origin.Authority == host.Authority);

    /// <summary>The Host counts too, because any site can point a name of its own at 127.0.0.1.</summary>
    private static async Task<bool> IsLocalAsync(HttpContext context)
    {
        var host = context.Request.Host.Host;
        return (IsLoopback(context.Connection.RemoteIpAddress)
                && (host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
                    || (IPAddress.TryParse(host, out var named) && IsLoopback(named)))
                && !ProxyHeaders.Any(context.Request.Headers.ContainsKey))
            || await RefuseAsync(context, LocalOnly);

        static bool IsLoopback(IPAddress? address) =>
            address is not null && IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);
    }

    private static async Task<bool> AuthorizeAsync(HttpContext context, string name)
    {
        var services = context.RequestServices;
        if (await services.GetRequiredService<IAuthorizationPolicyProvider>().GetPolicyAsync(name) is not { } policy)
        {
            return await RefuseAsync(
                context, $"The dashboard's policy \"{name}\" does not exist. Add it with AddAuthorization().");
        }

        // The app may have put UseAuthentication() after the dashboard.
        var schemes = services.GetService<IAuthenticationSchemeProvider>();
        if (context.User.Identity?.IsAuthenticated != true && schemes is not null
            && await schemes.GetDefaultAuthenticateSchemeAsync() is not null)
        {
            context.User = (await context.AuthenticateAsync()).Principal ?? context.User;
        }

        var evaluator = services.GetRequiredService<IPolicyEvaluator>();
        var result = await evaluator.AuthorizeAsync(policy, await evaluator.AuthenticateAsync(policy, context), context, context);
        if (Is(context, "/_session"))
        {
            // An open page asks whose cookies its browser has now. That must not begin a sign-in.
            context.Response.Headers.CacheControl = "no-store";
            if (context.Request.Query.ContainsKey("idle"))
            {
                // Nobody is at work, so a renewed cookie goes to a response that is never sent.
                context.Features.Set<IResponseCookiesFeature>(new ResponseCookiesFeature(new DefaultHttpContext().Features));
            }

            var user = result.Succeeded ? context.User.Identity?.Name ?? "" : null;
            await Results.Json(new { user }, JsonSerializerOptions.Default).ExecuteAsync(context);
            return false;
        }

        if (result.Succeeded)
        {
            return true;
        }

        var scheme = policy.AuthenticationSchemes is [var first, ..] ? first
            : schemes is null ? null
            : (await schemes.GetDefaultChallengeSchemeAsync())?.Name;
        if (!result.Challenged || scheme is null || Is(context, "/_blazor"))
        {
            return await RefuseAsync(context, "You are not allowed to use this dashboard. Ask whoever runs it for access.");
        }

        await context.ChallengeAsync(scheme);
        return false;
    }

    private static async Task<bool> RefuseAsync(HttpContext context, string reason)
    {
        await Results.Text(reason, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context);
        return false;
    }
}
