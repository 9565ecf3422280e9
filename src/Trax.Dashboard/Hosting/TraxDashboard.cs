using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Server.Circuits;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Radzen;
using Trax.Dashboard.Access;
using Trax.Dashboard.Actions;
using Trax.Dashboard.Browser;
using Trax.Dashboard.Installations;
using Trax.Dashboard.Settings;
using Trax.Dashboard.Shell;
using Trax.Dashboard.Widgets;
using Trax.Setup;

namespace Trax;

/// <summary>Adds the dashboard to an ASP.NET Core app.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads extend different types, so no call is ambiguous.")]
public static class TraxDashboard
{
    /// <summary>Components place their parts with style attributes. Scripts come from the dashboard's own files alone.</summary>
    private const string ContentSecurityPolicy =
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'self'; frame-ancestors 'none'";

    /// <summary>Registers the dashboard's services, and Blazor Server if the app does not have it yet.</summary>
    /// <exception cref="InvalidOperationException"><c>AddTrax</c> has not been called.</exception>
    public static IServiceCollection AddTraxDashboard(
        this IServiceCollection services, Action<TraxDashboardOptions>? configure = null)
    {
        if (TraxMarker.Require(services, nameof(AddTraxDashboard)).HasDataProvider)
        {
            services.AddOutcomeCounter();
        }

        services.AddOptions<TraxDashboardOptions>().Configure(options => configure?.Invoke(options));
        if (services.Any(service => service.ServiceType == typeof(Installation)))
        {
            return services;
        }

        services.AddRazorComponents().AddInteractiveServerComponents();
        services.AddTrainAuthorization();
        services.TryAddScoped<TooltipService>();
        services.TryAddScoped<ContextMenuService>();
        services.AddSingleton<Installation>().AddSingleton<TrainCatalogue>().AddSingleton<EffectList>();
        services.AddSingleton<OpenFrames>().AddHostedService(provider => provider.GetRequiredService<OpenFrames>());
        services.AddScoped<Visitor>().AddScoped<CircuitHandler>(provider => provider.GetRequiredService<Visitor>());
        return services.AddScoped<Viewer>().AddScoped<Notices>().AddScoped<AddressBar>().AddScoped<Audit>()
            .AddScoped<JobNames>().AddScoped<Permissions>().AddScoped<RunActions>().AddScoped<LetterActions>()
            .AddScoped<SettingActions>().AddScoped<TrainGuard>();
    }

    /// <summary>The same on the app's builder.</summary>
    public static WebApplicationBuilder AddTraxDashboard(
        this WebApplicationBuilder builder, Action<TraxDashboardOptions>? configure = null)
    {
        builder.Services.AddTraxDashboard(configure);
        return builder;
    }

    /// <summary>Serves the dashboard, and nothing else, under a path.</summary>
    /// <param name="app">The app.</param>
    /// <param name="routePrefix">The path, such as <c>/admin/trax</c>.</param>
    /// <exception cref="InvalidOperationException"><c>AddTraxDashboard</c> has not been called.</exception>
    public static IApplicationBuilder UseTraxDashboard(this IApplicationBuilder app, string routePrefix = "/trax")
    {
        ArgumentNullException.ThrowIfNull(routePrefix);
        if (app.ApplicationServices.GetService<Installation>() is null)
        {
            throw new InvalidOperationException(
                "AddTraxDashboard() must be called before UseTraxDashboard(). Put it right after AddTrax().");
        }

        // A branch with routes and a hub of its own, so that the app's pages and the dashboard's never meet.
        var prefix = new PathString($"/{routePrefix.Trim().Trim('/')}".TrimEnd('/'));
        return app.MapWhen(context => context.Request.Path.StartsWithSegments(prefix), dashboard =>
        {
            dashboard.UseMiddleware<Gate>();
            dashboard.UsePathBase(prefix);
            dashboard.Use(Prepare);
            dashboard.UseRouting();
            dashboard.UseEndpoints(Map);
        });
    }

    private static Task Prepare(HttpContext context, RequestDelegate next)
    {
        // The app's routing may have picked a fallback of its own already.
        context.SetEndpoint(null);
        context.Request.RouteValues.Clear();
        context.Response.Headers.XContentTypeOptions = "nosniff";
        return next(context);
    }

    private static void Map(IEndpointRouteBuilder routes)
    {
        // A WebSocket stays with one replica, so no load balancer needs sticky sessions.
        routes.MapBlazorHub(connection =>
        {
            connection.Transports = HttpTransportType.WebSockets;
            connection.CloseOnAuthenticationExpiration = true;
        });
        routes.MapGet("/_assets/{version}/{folder}/{name}", context =>
            EmbeddedFiles.Named((string)context.GetRouteValue("name")!).ExecuteAsync(context));
        foreach (var page in typeof(Frame).Assembly.GetTypes().SelectMany(type => type.GetCustomAttributes<RouteAttribute>()))
        {
            MapPage(routes, page.Template, StatusCodes.Status200OK);
        }

        MapPage(routes, "/{**unknown}", StatusCodes.Status404NotFound);
    }

    /// <summary>Every address gets the same document. The live connection fills it, too late to set the status.</summary>
    private static void MapPage(IEndpointRouteBuilder routes, string template, int status) =>
        routes.MapMethods(template, [HttpMethods.Get, HttpMethods.Head], context =>
        {
            if (!context.Request.Path.HasValue)
            {
                context.Response.Redirect($"{context.Request.PathBase}/{context.Request.QueryString}");
                return Task.CompletedTask;
            }

            context.Response.Headers.ContentSecurityPolicy = ContentSecurityPolicy;
            context.Response.Headers.CacheControl = "no-store";
            return new RazorComponentResult<Document>(new { Root = $"{context.Request.PathBase}/" }) { StatusCode = status }
                .ExecuteAsync(context);
        });
}
