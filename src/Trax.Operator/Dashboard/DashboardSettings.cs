namespace Trax.Operator.Dashboard;

/// <summary>What the chart says of the dashboard, in the variables <c>Trax__Operator__Dashboard__*</c>.</summary>
internal sealed record DashboardSettings
{
    /// <summary>Which of the ports in <c>ASPNETCORE_URLS</c> is the dashboard's.</summary>
    public int Port { get; init; }

    public string Title { get; init; } = "Trax";

    public bool ReadOnly { get; init; }

    /// <summary>Null keeps it to local requests.</summary>
    public OidcSettings? Oidc { get; init; }

    /// <summary>Null if the dashboard is switched off.</summary>
    public static DashboardSettings? Read(IConfiguration configuration)
    {
        var settings = configuration.GetSection("Trax:Operator:Dashboard").Get<DashboardSettings>();
        return settings?.Oidc
            is { Url: not { IsAbsoluteUri: true } } or { Allowed: [], KubernetesRights.Enabled: false } or { ClientSecret: "" }
            ? throw new InvalidOperationException(
                "dashboard.oidc needs url, existingSecret, and at least one value in allowed or else kubernetesRights.enabled.")
            : settings;
    }
}

internal sealed record OidcSettings
{
    /// <summary>Where people reach the dashboard.</summary>
    public Uri? Url { get; init; }

    public string Issuer { get; init; } = "";

    public string ClientId { get; init; } = "";

    public string ClientSecret { get; init; } = "";

    public string[] Scopes { get; init; } = [];

    /// <summary>The claim that must have one of the <see cref="Allowed"/> values.</summary>
    public string Claim { get; init; } = "groups";

    /// <summary>Empty lets everybody in, and leaves it to <see cref="KubernetesRights"/> what they see.</summary>
    public string[] Allowed { get; init; } = [];

    public KubernetesRightsSettings KubernetesRights { get; init; } = new();
}

/// <summary>How a token's claims become a Kubernetes user. Each is as kube-apiserver's <c>--oidc-</c> flag of its name.</summary>
internal sealed record KubernetesRightsSettings
{
    public bool Enabled { get; init; }

    public string UsernameClaim { get; init; } = "sub";

    /// <summary>Empty stands for the issuer and a #, unless the claim is <c>email</c>. A dash stands for none.</summary>
    public string UsernamePrefix { get; init; } = "";

    /// <summary>Empty for no groups.</summary>
    public string GroupsClaim { get; init; } = "";

    public string GroupsPrefix { get; init; } = "";
}
