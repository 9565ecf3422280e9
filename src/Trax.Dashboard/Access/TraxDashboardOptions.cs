namespace Trax;

/// <summary>The dashboard's name, and who may do what in it.</summary>
public sealed class TraxDashboardOptions
{
    /// <summary>The text in the header. "Trax" by default.</summary>
    public string Title { get; set; } = "Trax";

    /// <summary>
    /// The name of the authorization policy that every request must satisfy. Without one, the default, only requests from this
    /// machine to <c>localhost</c> or a loopback address are served.
    /// </summary>
    public string? AuthorizationPolicy { get; set; }

    /// <summary>
    /// Whether the server refuses everything that would change a run, a manifest or a setting. False by default.
    /// </summary>
    public bool ReadOnly { get; set; }

    /// <summary>Where the header's button posts to. An app has a sign-out of its own, so only the operator sets this.</summary>
    internal string? SignOutPath { get; set; }
}
