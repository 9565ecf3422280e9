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

    /// <summary>The rows whose train has this full or short name. All of them for null.</summary>
    public static IQueryable<T> OfTrain<T>(this IQueryable<T> rows, string? train, string column = nameof(WorkQueue.Train))
        where T : class
    {
        var (inNamespace, nested) = ($".{train}", $"+{train}");
        return train is null ? rows : rows.Where(row => EF.Property<string>(row, column) == train
            || EF.Property<string>(row, column).EndsWith(inNamespace) || EF.Property<string>(row, column).EndsWith(nested));
    }
}
