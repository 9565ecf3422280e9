using Microsoft.EntityFrameworkCore;
using Trax.Storage;

namespace Trax.Dashboard.Installations;

/// <summary>Conditions that the tables have in common.</summary>
internal static class Scoping
{
    /// <summary>The rows of these scopes, for reading. A database may also hold those of other apps and installations.</summary>
    public static IQueryable<T> In<T>(this IQueryable<T> rows, Scopes scopes) where T : class => scopes.Names is { } names
        ? rows.AsNoTracking().Where(row => names.Contains(EF.Property<string>(row, nameof(Metadata.Scope))))
        : rows.AsNoTracking().Where(row => EF.Property<string>(row, nameof(Metadata.Scope)) != "");

    /// <summary>One of these scopes, or all of them for null. Any other name gives none.</summary>
    public static Scopes Narrowed(this Scopes scopes, string? name) =>
        name is null ? scopes : new Scopes(scopes.Contains(name) ? [name] : []);

    /// <summary>Those whose name has a text in it, in any case. All of them for null.</summary>
    public static IQueryable<T> Named<T>(this IQueryable<T> rows, string? text, string column = nameof(Manifest.ExternalId))
        where T : class
    {
#pragma warning disable CA1304, CA1311, CA1862 // The database runs this, and EF Core translates only the plain ToLower().
        return text is null ? rows : rows.Where(row => EF.Property<string>(row, column).Contains(text)
            || EF.Property<string>(row, column).ToLower().Contains(text.ToLower()));
#pragma warning restore CA1304, CA1311, CA1862
    }

    /// <summary>The rows of these manifests and trains. All of them for null.</summary>
    public static IQueryable<T> OfJobs<T>(this IQueryable<T> rows, JobFilter? jobs, string column = nameof(WorkQueue.Train))
        where T : class => jobs is not var (manifestIds, trains)
        ? rows
        : rows.Where(row => trains.Contains(EF.Property<string>(row, column))
            || (EF.Property<long?>(row, nameof(Metadata.ManifestId)) != null
                && manifestIds.Contains(EF.Property<long?>(row, nameof(Metadata.ManifestId))!.Value)));

    /// <summary>The runs that hold a key or stand in line for it, in the terms of <c>work_queue_key_order</c>.</summary>
    public static IQueryable<WorkQueue> OfKey(this IQueryable<WorkQueue> runs, string? group, string key)
    {
        var name = group ?? "";
        return runs.Where(run => (run.Group ?? "") == name && run.ConcurrencyKey == key && run.State != QueueState.Delayed);
    }

    /// <summary>The rows whose train has this full or short name. All of them for null.</summary>
    public static IQueryable<T> OfTrain<T>(this IQueryable<T> rows, string? train, string column = nameof(WorkQueue.Train))
        where T : class
    {
        var (inNamespace, nested) = ($".{train}", $"+{train}");
        return train is null ? rows : rows.Where(row => EF.Property<string>(row, column) == train
            || EF.Property<string>(row, column).EndsWith(inNamespace) || EF.Property<string>(row, column).EndsWith(nested));
    }
}
