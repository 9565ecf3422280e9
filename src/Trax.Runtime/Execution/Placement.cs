using Microsoft.Extensions.Configuration;
using Trax.Records;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>Where a process stands, from the configuration section Trax.</summary>
/// <param name="Scope">The namespace that it queues into and claims from. Empty for an app that schedules for itself.</param>
/// <param name="PoolName">The pool that it works for, if it is a worker.</param>
/// <param name="Version">What tells it from the other side of a rollout, beside its code.</param>
internal sealed record Placement(string Scope, string PoolName, string? Version)
{
    public PoolKey Pool => new(Scope, PoolName);

    /// <summary>Whether the operator schedules, dispatches and migrates for this process.</summary>
    public bool IsScoped => Scope.Length > 0;

    public static Placement From(IConfiguration? configuration) => new(
        ScopeIn(configuration),
        configuration?["Trax:WorkerPool"]?.Trim() is { Length: > 0 } pool ? pool : BackgroundJob.DefaultPool,
        configuration?["Trax:Version"]);

    /// <summary>No operator would ever look at work in a scope that cannot be a namespace.</summary>
    public static string ScopeIn(IConfiguration? configuration)
    {
        var scope = configuration?["Trax:Scope"]?.Trim() ?? "";
        return scope.Length == 0 || Scopes.IsNamespace(scope)
            ? scope
            : throw new ArgumentException(
                $"Trax__Scope: \"{scope}\" is not a namespace's name: up to 63 lower-case letters, digits and hyphens.");
    }
}
