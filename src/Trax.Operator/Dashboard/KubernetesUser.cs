using System.Security.Claims;

namespace Trax.Operator.Dashboard;

/// <summary>Who kube-apiserver would take a token's bearer for.</summary>
internal sealed record KubernetesUser(string Name, IReadOnlyList<string> Groups)
{
    public const string ClaimType = "trax:kubernetes-user";

    /// <summary>These names are Kubernetes' own, and <c>system:masters</c> may do everything.</summary>
    private const string Reserved = "system:";

    private const string GroupClaimType = "trax:kubernetes-group";

    /// <exception cref="SignInRefusedException">The token names nobody that it may name.</exception>
    public static KubernetesUser OfToken(ClaimsPrincipal token, OidcSettings oidc)
    {
        var rules = oidc.KubernetesRights;
        if (Values(rules.UsernameClaim) is not [var name])
        {
            throw new SignInRefusedException(
                $"The issuer gave no single value for the claim {rules.UsernameClaim}. "
                + "Check scopes and kubernetesRights.usernameClaim in the chart's dashboard.oidc.");
        }

        var isEmail = rules.UsernameClaim == "email";
        if (isEmail && !Values("email_verified").TrueForAll(value => bool.TryParse(value, out var isVerified) && isVerified))
        {
            throw new SignInRefusedException("The issuer has not verified your e-mail address.");
        }

        name = rules.UsernamePrefix switch
        {
            "" when !isEmail => $"{oidc.Issuer}#{name}",
            "-" => name,
            var prefix => prefix + name,
        };
        return IsReserved(name)
            ? throw new SignInRefusedException($"Names that start with {Reserved} belong to Kubernetes.")
            : new(name, [.. Values(rules.GroupsClaim).Select(group => rules.GroupsPrefix + group).Where(id => !IsReserved(id))]);

        List<string> Values(string claim) =>
            [.. token.Claims.Where(one => one.Type == claim && one.Value.Length > 0).Select(one => one.Value).Distinct()];

        static bool IsReserved(string name) => name.StartsWith(Reserved, StringComparison.Ordinal);
    }

    /// <summary>Reads what <see cref="ToClaims"/> wrote.</summary>
    public static KubernetesUser? OfSession(ClaimsPrincipal session) => session.FindFirstValue(ClaimType) is { } name
        ? new(name, [.. session.FindAll(GroupClaimType).Select(claim => claim.Value)])
        : null;

    public IEnumerable<Claim> ToClaims() =>
        Groups.Select(group => new Claim(GroupClaimType, group)).Prepend(new Claim(ClaimType, Name));
}

/// <summary>Its message is for the person who tried to sign in.</summary>
internal sealed class SignInRefusedException(string message) : InvalidOperationException(message);
