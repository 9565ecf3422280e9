using Trax.Hosting;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Operator;

/// <summary>What the chart tells the operator, in the variables <c>Trax__Operator__*</c>.</summary>
internal sealed record OperatorSettings
{
    private const string Section = "Trax:Operator";

    /// <summary>The operator's own namespace, which holds its Lease and the database's Secret.</summary>
    public string Namespace { get; init; } = "trax-system";

    public string Identity { get; init; } = Environment.MachineName;

    public string Lease { get; init; } = "trax-operator";

    public string DatabaseSecret { get; init; } = "trax-database";

    public string DatabaseSecretKey { get; init; } = "uri";

    public string? BundledDatabaseHost { get; init; }

    /// <summary>A file with the certificates that the database's is checked against, here and in every pool.</summary>
    public string? DatabaseCa { get; init; }

    /// <summary>False where the platform chooses each pod's user, as OpenShift does.</summary>
    public bool FixedUserIds { get; init; } = true;

    public IReadOnlyList<string> ShareDatabaseWith { get; init; } = [];

    /// <summary>A label selector for further such namespaces.</summary>
    public string? ShareDatabaseSelector { get; init; }

    /// <summary>Whether each of those namespaces gets a role that reaches only its own rows.</summary>
    public bool IsolatesNamespaces { get; init; }

    /// <summary>How old such a role gets before it is replaced. Null is never.</summary>
    public TimeSpan? RotateRolesAfter { get; init; } = TimeSpan.FromDays(30);

    /// <summary>Where people reach the dashboard, for links. Null if it is off.</summary>
    public string? DashboardUrl { get; init; }

    public Scopes Scopes { get; init; } = Scopes.AllNamespaces;

    public string WorkerImage { get; init; } = "trax-worker";

    /// <summary>Null keeps history for ever.</summary>
    public TimeSpan? HistoryRetention { get; init; } = TimeSpan.FromDays(30);

    /// <summary>0 is no limit.</summary>
    public int MaxActiveJobs { get; init; }

    public TimeSpan ScaleDownDelay { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Whether the operator and the pods of all pools send lifecycle events through the database.</summary>
    public bool Broadcasts { get; init; }

    public static OperatorSettings Read(IConfiguration configuration)
    {
        var section = configuration.GetSection(Section);
        var defaults = new OperatorSettings();
        return new()
        {
            Namespace = section[nameof(Namespace)] ?? defaults.Namespace,
            Identity = configuration["POD_NAME"] ?? defaults.Identity,
            Lease = section[nameof(Lease)] ?? defaults.Lease,
            DatabaseSecret = section[nameof(DatabaseSecret)] ?? defaults.DatabaseSecret,
            DatabaseSecretKey = section[nameof(DatabaseSecretKey)] ?? defaults.DatabaseSecretKey,
            BundledDatabaseHost = section[nameof(BundledDatabaseHost)],
            DatabaseCa = configuration["Trax:DatabaseCa"],
            FixedUserIds = section.GetValue(nameof(FixedUserIds), defaults.FixedUserIds),
            ShareDatabaseWith = Names(nameof(ShareDatabaseWith)) ?? [],
            ShareDatabaseSelector = section[nameof(ShareDatabaseSelector)],
            IsolatesNamespaces = section["DatabaseIsolation"] switch
            {
                null or "Shared" => false,
                "Namespace" => true,
                var other => throw new InvalidOperationException(
                    $"Trax__Operator__DatabaseIsolation: \"{other}\" is neither Shared nor Namespace."),
            },
            RotateRolesAfter = section[nameof(RotateRolesAfter)] == "never"
                ? null
                : Duration(nameof(RotateRolesAfter)) ?? defaults.RotateRolesAfter,
            DashboardUrl = section[nameof(DashboardUrl)],
            Scopes = new(Names("WatchNamespaces")),
            WorkerImage = section[nameof(WorkerImage)] ?? defaults.WorkerImage,
            HistoryRetention = section[nameof(HistoryRetention)] == "forever"
                ? null
                : Duration(nameof(HistoryRetention)) ?? defaults.HistoryRetention,
            MaxActiveJobs = section.GetValue<int>(nameof(MaxActiveJobs)),
            ScaleDownDelay = Duration(nameof(ScaleDownDelay)) ?? defaults.ScaleDownDelay,
            Broadcasts = PoolSettings.ReadBroadcasts(configuration),
        };

        string[]? Names(string key) => section[key] is { Length: > 0 } names ? names.Split(',') : null;

        TimeSpan? Duration(string key) =>
            section[key] is not { } text ? null
            : Durations.TryParse(text, out var duration, out var error) ? duration
            : throw new InvalidOperationException($"Trax__Operator__{key}: {error}");
    }
}
