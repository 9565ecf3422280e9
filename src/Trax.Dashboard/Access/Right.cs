using System.Security.Claims;

namespace Trax.Dashboard.Access;

/// <summary>What a user may see or do in a namespace. Several together mean all of them.</summary>
[Flags]
internal enum Right
{
    None = 0,
    ReadHistory = 1 << 0,
    ReadManifests = 1 << 1,
    ReadGroups = 1 << 2,
    ReadPools = 1 << 3,
    ReadDeadLetters = 1 << 4,
    ReadNotifiers = 1 << 5,
    ReadCalendars = 1 << 6,
    CreateRuns = 1 << 7,
    ChangeRuns = 1 << 8,
    ChangeManifests = 1 << 9,
    ChangeGroups = 1 << 10,
    ChangePools = 1 << 11,
    ChangeDeadLetters = 1 << 12,

    /// <summary>This and the next are for the settings that all namespaces share.</summary>
    ReadInstallation = 1 << 13,
    ChangeInstallation = 1 << 14,

    /// <summary>A run's page has its input, and that is its manifest's.</summary>
    ReadRuns = ReadHistory | ReadManifests,
}

/// <summary>Decides on one right. Where none is registered, whoever is admitted has them all.</summary>
/// <param name="user">Who is signed in.</param>
/// <param name="right">A single right.</param>
/// <param name="scope">A namespace, or null for all of them at once.</param>
/// <returns>Null if the user has it, and otherwise a sentence on what is lacking.</returns>
/// <exception cref="RightsUnknownException">There is no answer.</exception>
internal delegate Task<string?> RightsReview(ClaimsPrincipal user, Right right, string? scope);

/// <summary>Nobody can say what the user may do, so the user may do nothing.</summary>
internal sealed class RightsUnknownException(string message, Exception cause) : InvalidOperationException(message, cause);
