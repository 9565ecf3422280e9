using System.Security.Cryptography;
using System.Text;

namespace Trax.Resources;

/// <summary>The labels and annotations that Trax reads and sets.</summary>
internal static class Marks
{
    public const string RunRequested = "trax.dev/run-requested";
    public const string CancelRequested = "trax.dev/cancel-requested";
    public const string TestRequested = "trax.dev/test-requested";
    public const string Manifest = "trax.dev/manifest";
    public const string Pool = "trax.dev/worker-pool";
    public const string Attempt = "trax.dev/attempt-id";
    public const string PoolRoles = "trax.dev/pool-roles";
    public const string ManagedBy = "app.kubernetes.io/managed-by";
    public const string Operator = "trax-operator";

    private const int LongestLabel = 63;

    private static readonly string[] OfOwners =
    [
        "kubectl.kubernetes.io/", "helm.sh/", "meta.helm.sh/", "postrenderer.helm.sh/", "argocd.argoproj.io/",
        "kustomize.toolkit.fluxcd.io/", "helm.toolkit.fluxcd.io/", ManagedBy, "app.kubernetes.io/instance",
    ];

    /// <summary>Whether a tool marks what it owns with this, and would claim whatever it was copied to.</summary>
    public static bool IsOfOwner(string mark) => OfOwners.Any(owner => mark.StartsWith(owner, StringComparison.Ordinal));

    /// <summary>A resource's name as a label value. Names can be longer than labels, and then end in a hash.</summary>
    public static string LabelValue(string name) => name.Length <= LongestLabel ? name : Abbreviate(name);

    /// <summary>A resource's name as a DNS label, which has no dots either. Different names stay different.</summary>
    public static string DnsLabel(string name) => name.Contains('.') ? Abbreviate(name) : LabelValue(name);

    public static string Digest(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 5);

    private static string Abbreviate(string name)
    {
        var digest = Digest(name);
        var start = name[..Math.Min(name.Length, LongestLabel - digest.Length - 1)];
        return $"{start.Replace('.', '-')}-{digest}";
    }
}
