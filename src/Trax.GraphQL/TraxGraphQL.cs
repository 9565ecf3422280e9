using System.Diagnostics.CodeAnalysis;
using GraphQL.Server.Ui.GraphiQL;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Trax.Events;
using Trax.GraphQL.Fields;
using Trax.GraphQL.Serving;
using Trax.Setup;
using Trax.Storage;

namespace Trax;

/// <summary>
/// Adds a GraphQL API for the trains that have <see cref="TraxMutationAttribute"/> or <see cref="TraxQueryAttribute"/>.
/// </summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads extend different types, so no call is ambiguous.")]
public static class TraxGraphQL
{
    /// <summary>
    /// Registers the API, after <c>AddTrax</c>. From then on <see cref="TraxAuthorizeAttribute"/> is enforced on every use of
    /// <see cref="ITrainExecutionService"/> in this process.
    /// </summary>
    public static IServiceCollection AddTraxGraphQL(
        this IServiceCollection services, Action<TraxGraphQLOptions>? configure = null)
    {
        var setup = TraxMarker.Require(services, nameof(AddTraxGraphQL));
        if (services.Any(service => service.ServiceType == typeof(TraxGraphQLOptions)))
        {
            throw new InvalidOperationException(
                "AddTraxGraphQL() has been called already. Put all of its options into one call.");
        }

        var options = new TraxGraphQLOptions();
        configure?.Invoke(options);
        Check(options);
        if (options.ReadPolicy is not null || options.OperatePolicy is not null)
        {
            setup.RequireDataProvider(nameof(AddTraxGraphQL));
        }

        services.AddSingleton(options).AddSingleton(new EventHub { Remembers = true }).AddTrainEvents();
        services.AddSingleton<Offers>().AddSingleton<ApiSchema>().AddSingleton<ErrorTranslator>().AddSingleton<Executer>();
        return services.AddTrainAuthorization();
    }

    /// <summary>The same on the app's builder.</summary>
    public static WebApplicationBuilder AddTraxGraphQL(
        this WebApplicationBuilder builder, Action<TraxGraphQLOptions>? configure = null)
    {
        builder.Services.AddTraxGraphQL(configure);
        return builder;
    }

    /// <summary>
    /// Serves the API over HTTP and WebSocket. In development, GraphiQL is under <paramref name="path"/> at <c>/ui</c>.
    /// </summary>
    /// <returns>The API's endpoint, for conventions such as <c>RequireCors</c>.</returns>
    /// <exception cref="InvalidOperationException">A train or a policy cannot be made part of the API.</exception>
    public static IEndpointConventionBuilder UseTraxGraphQL(this IEndpointRouteBuilder app, string path = "/trax/graphql")
    {
        var services = app.ServiceProvider;
        var options = services.GetService<TraxGraphQLOptions>() ?? throw new InvalidOperationException(
            "AddTraxGraphQL() must be called before UseTraxGraphQL(). Put services.AddTraxGraphQL() after AddTrax().");
        services.GetRequiredService<ApiSchema>().Initialize();
        RequirePolicy(services, options.ReadPolicy);
        RequirePolicy(services, options.OperatePolicy);

        if (services.GetRequiredService<IHostEnvironment>().IsDevelopment())
        {
            app.MapGraphQLGraphiQL(
                $"{path.TrimEnd('/')}/ui",
                new GraphiQLOptions { GraphQLEndPoint = path, SubscriptionsEndPoint = path, GraphQLWsSubscriptions = true });
        }

        var pipeline = app.CreateApplicationBuilder().UseWebSockets();
        pipeline.Run(ActivatorUtilities.CreateInstance<ApiEndpoint>(services).ServeAsync);
        return app.Map(path, pipeline.Build());
    }

    private static void Check(TraxGraphQLOptions options)
    {
        Limits.AtLeast(1, options.MaxDepth);
        Limits.AtLeast(1, options.MaxFields);
        Limits.AtLeast(1, options.MaxQueryLength);
        Limits.AtLeast(1, options.MaxRequestBytes);
        Limits.AtLeast(1, options.MaxPageSize);
        Limits.AtLeast(1, options.MaxSubscriptions);
    }

    private static void RequirePolicy(IServiceProvider services, string? name)
    {
        if (name is not null && services.GetRequiredService<IAuthorizationPolicyProvider>().GetPolicyAsync(name).Result is null)
        {
            throw new InvalidOperationException(
                $"AddTraxGraphQL() names the policy \"{name}\", which does not exist. " +
                "Add it with AddAuthorizationBuilder().AddPolicy().");
        }
    }
}
