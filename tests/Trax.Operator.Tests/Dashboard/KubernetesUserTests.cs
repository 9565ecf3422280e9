using System.Security.Claims;
using Trax.Operator.Dashboard;

namespace Trax.Operator.Tests.Dashboard;

public sealed class KubernetesUserTests
{
    [Theory]
    [InlineData("sub", "", "https://id.example#7")]
    [InlineData("sub", "-", "7")]
    [InlineData("sub", "oidc:", "oidc:7")]
    [InlineData("email", "", "a@example.com")]
    [InlineData("email", "oidc:", "oidc:a@example.com")]
    public void A_name_gets_the_prefix_that_kube_apiserver_would_give_it(string claim, string prefix, string expected) =>
        Assert.Equal(
            expected, Read(new() { UsernameClaim = claim, UsernamePrefix = prefix }, "sub=7", "email=a@example.com").Name);

    [Theory]
    [InlineData("", "")]
    [InlineData("groups", "", "ops", "tem:masters")]
    [InlineData("groups", "oidc:", "oidc:ops", "oidc:system:masters", "oidc:tem:masters")]
    [InlineData("groups", "sys", "sysops", "syssystem:masters")]
    public void No_group_becomes_one_of_kubernetes_own(string claim, string prefix, params string[] expected) => Assert.Equal(
        expected,
        Read(
            new() { GroupsClaim = claim, GroupsPrefix = prefix },
            "sub=7", "groups=ops", "groups=ops", "groups=system:masters", "groups=tem:masters").Groups);

    [Theory]
    [InlineData("sub", "belong to Kubernetes", "sub=system:kube-controller-manager")]
    [InlineData("email", "not verified", "email=a@example.com", "email_verified=false")]
    [InlineData("email", "not verified", "email=a@example.com", "email_verified=perhaps")]
    [InlineData("email", "no single value", "sub=7", "EMAIL=a@example.com")]
    [InlineData("email", "no single value", "email=a@example.com", "email=b@example.com")]
    public void A_token_that_names_nobody_for_certain_is_refused(string claim, string why, params string[] claims) =>
        Assert.Contains(
            why,
            Assert.Throws<SignInRefusedException>(() => Read(new() { UsernameClaim = claim, UsernamePrefix = "-" }, claims))
                .Message);

    private static KubernetesUser Read(KubernetesRightsSettings rules, params string[] claims) => KubernetesUser.OfToken(
        new(new ClaimsIdentity(claims.Select(claim => claim.Split('=')).Select(pair => new Claim(pair[0], pair[1])))),
        new() { Issuer = "https://id.example", KubernetesRights = rules });
}
