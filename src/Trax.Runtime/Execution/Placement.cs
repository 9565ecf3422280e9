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
        configuration?["Trax:Scope"]?.Trim() ?? "",
        configuration?["Trax:WorkerPool"]?.Trim() is { Length: > 0 } pool ? pool : BackgroundJob.DefaultPool,
        configuration?["Trax:Version"]);
}
