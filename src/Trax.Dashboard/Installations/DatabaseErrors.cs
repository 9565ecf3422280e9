using System.Data.Common;
using Trax.Storage.Postgres;

namespace Trax.Dashboard.Installations;

/// <summary>Puts the database's errors in words for whoever is looking at a page.</summary>
internal static class DatabaseErrors
{
    public static bool IsCauseOf(Exception error) =>
        error is DbException || (error.InnerException is { } inner && IsCauseOf(inner));

    /// <summary>Any other error speaks for itself.</summary>
    public static string Explain(Exception error) => IsCauseOf(error) ? Outage.Describe(error) : error.Message;
}
