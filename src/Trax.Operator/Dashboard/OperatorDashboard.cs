using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Trax.Dashboard.Access;
using Trax.Dashboard.Installations;

namespace Trax.Operator.Dashboard;

/// <summary>Serves the dashboard on a port of its own, so that nothing which can reach the probes can reach it.</summary>
internal static class OperatorDashboard
{
    private const string Policy = "dashboard";

    private static readonly TimeSpan Session = TimeSpan.FromHours(8);

    public static void Add(IServiceCollection services, DashboardSettings settings, string database)
    {
        services.AddTraxDashboard(options =>
        {
            (options.Title, options.ReadOnly) = (settings.Title, settings.ReadOnly);
            (options.AuthorizationPolicy, options.SignOutPath) = settings.Oidc is null ? (null, null) : (Policy, SignOut.Path);
        });
        services.AddSingleton<ResourceLists>().AddSingleton<DeclaredResources>(
            provider => (kind, only) => provider.GetRequiredService<ResourceLists>().ListAsync(kind, only));
        SessionKey.Use(services, settings.Oidc is null ? null : $"{settings.Oidc.ClientSecret}\n{database}");
        if (settings.Oidc is { } oidc)
        {
            AddSignIn(services, oidc);
        }

        if (settings.Oidc is { KubernetesRights.Enabled: true } reviewed)
        {
            AddRights(services, reviewed);
        }
    }

    public static void Use(WebApplication app, DashboardSettings settings)
    {
        // A load balancer probes by address and does not sign in.
        app.MapWhen(
            context => IsForDashboard(context) && context.Request.Path == "/healthz",
            branch => branch.Run(context => Results.Text("ok").ExecuteAsync(context)));
        if (settings.Oidc?.Url is { } url)
        {
            app.UseWhen(IsForDashboard, branch => branch.Use((context, next) => AsPublished(context, next, url)));
            app.UseAuthentication();
            app.UseWhen(IsForDashboard, branch => branch.Use((context, next) => SignOut.ServeAsync(context, next, settings)));
        }

        app.MapWhen(IsForDashboard, branch => branch.UseTraxDashboard("/"));

        bool IsForDashboard(HttpContext context) => context.Connection.LocalPort == settings.Port;
    }

    /// <summary>An Ingress ends TLS, so the scheme is taken from the chart and not from a header that anybody can send.</summary>
    private static Task AsPublished(HttpContext context, RequestDelegate next, Uri url)
    {
        if (!Uri.TryCreate($"{url.Scheme}://{context.Request.Host}", UriKind.Absolute, out var asked)
            || asked.Authority != url.Authority)
        {
            return Results.Text($"The dashboard is at {url}", statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context);
        }

        context.Request.Scheme = url.Scheme;
        return next(context);
    }

    private static void AddSignIn(IServiceCollection services, OidcSettings oidc)
    {
        services.AddAuthorizationBuilder().AddPolicy(Policy, policy =>
        {
            policy.RequireAuthenticatedUser();
            if (oidc is not { Allowed: [], KubernetesRights.Enabled: true })
            {
                policy.RequireClaim(oidc.Claim, oidc.Allowed);
            }
        });
        services.AddAuthentication(options =>
                (options.DefaultScheme, options.DefaultChallengeScheme) =
                    (CookieAuthenticationDefaults.AuthenticationScheme, OpenIdConnectDefaults.AuthenticationScheme))
            .AddCookie(cookie =>
                (cookie.Cookie.Name, cookie.ExpireTimeSpan, cookie.SlidingExpiration) = ("trax-session", Session, false))
            .AddOpenIdConnect(options =>
            {
                (options.Authority, options.ClientId, options.ClientSecret) = (oidc.Issuer, oidc.ClientId, oidc.ClientSecret);
                (options.ResponseType, options.ResponseMode) = (OpenIdConnectResponseType.Code, OpenIdConnectResponseMode.Query);
                options.RequireHttpsMetadata = !new Uri(oidc.Issuer).IsLoopback;
                options.PushedAuthorizationBehavior = PushedAuthorizationBehavior.Disable;
                (options.MapInboundClaims, options.GetClaimsFromUserInfoEndpoint) = (false, true);
                options.ClaimActions.MapJsonKey(oidc.Claim, oidc.Claim);
                options.ClaimActions.MapJsonKey("email_verified", "email_verified");
                if (oidc.KubernetesRights is { Enabled: true } rights)
                {
                    foreach (var claim in new[] { rights.UsernameClaim, rights.GroupsClaim }.Except(["", oidc.Claim]))
                    {
                        options.ClaimActions.MapJsonKey(claim, claim);
                    }
                }

                Array.ForEach(oidc.Scopes, options.Scope.Add);
                foreach (var cookie in new[] { options.CorrelationCookie, options.NonceCookie })
                {
                    // The answer comes back in a plain redirect, which needs no more than this.
                    (cookie.SameSite, cookie.SecurePolicy) = (SameSiteMode.Lax, CookieSecurePolicy.SameAsRequest);
                }

                options.Events.OnTicketReceived = ticket => BeginSessionAsync(ticket, oidc);
                options.Events.OnRemoteFailure = failure =>
                {
                    failure.HandleResponse();
                    return RefuseAsync(failure.HttpContext, $"Open {oidc.Url} to try again.");
                };
            });
    }

    private static void AddRights(IServiceCollection services, OidcSettings oidc)
    {
        services.AddSingleton<AccessReviews>()
            .AddSingleton<RightsReview>(provider => provider.GetRequiredService<AccessReviews>().ReviewAsync);

        // A session holds names that were made by these settings, so it ends when they change.
        services.AddOptions<CookieAuthenticationOptions>(CookieAuthenticationDefaults.AuthenticationScheme)
            .Configure<IDataProtectionProvider>((cookie, protection) => cookie.TicketDataFormat =
                new SecureDataFormat<AuthenticationTicket>(
                    new CompressedTickets(), protection.CreateProtector("session", oidc.Issuer, $"{oidc.KubernetesRights}")));
    }

    private static Task BeginSessionAsync(TicketReceivedContext ticket, OidcSettings oidc)
    {
        var session = Trimmed(ticket.Principal!, oidc);
        try
        {
            if (oidc.KubernetesRights.Enabled)
            {
                var user = KubernetesUser.OfToken(ticket.Principal!, oidc);
                session.Identities.Single().AddClaims(user.ToClaims());
                if (new CompressedTickets().Serialize(new(session, ticket.Scheme.Name)).Length > CompressedTickets.MostBytes)
                {
                    throw new SignInRefusedException(
                        $"Your {user.Groups.Count} groups do not fit into a session. "
                        + "Have the issuer send only those that are used in the cluster.");
                }
            }
        }
        catch (SignInRefusedException refusal)
        {
            ticket.HandleResponse();
            return RefuseAsync(ticket.HttpContext, refusal.Message);
        }

        ticket.Principal = session;
        SignOut.Forget(ticket.Response);
        return Task.CompletedTask;
    }

    private static Task RefuseAsync(HttpContext context, string advice) =>
        Results.Text($"Signing in failed. {advice}", statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context);

    /// <summary>A name and what admits its bearer. All else would only make the cookie larger.</summary>
    private static ClaimsPrincipal Trimmed(ClaimsPrincipal user, OidcSettings oidc)
    {
        var name = user.FindFirstValue("email") ?? user.FindFirstValue("name") ?? user.FindFirstValue("sub") ?? "";
        var isUnverified = oidc.Claim == "email"
            && user.FindAll("email_verified").Any(claim => bool.TryParse(claim.Value, out var isVerified) && !isVerified);
        var admitting = user.FindAll(oidc.Claim).Where(claim => !isUnverified && oidc.Allowed.Contains(claim.Value));
        return new(
            new ClaimsIdentity([new Claim(ClaimTypes.Name, name), .. admitting], OpenIdConnectDefaults.AuthenticationScheme));
    }
}
