namespace Trax.Operator.Tests.Cluster;

public sealed class RightsTests(SharedCluster cluster)
{
    [Theory]
    [InlineData("list secrets")]
    [InlineData("update secrets")]
    [InlineData("delete secrets")]
    [InlineData("patch trainmanifests.trax.dev")]
    [InlineData("update workerpools.trax.dev")]
    [InlineData("create pods")]
    [InlineData("patch cronjobs.batch")]
    [InlineData("update cronjobs.batch")]
    public async Task The_operator_may_not(string action)
    {
        var anywhere = (await cluster.GetAsync()).Namespace("default");

        Assert.False(await MayAsync(anywhere, "system:serviceaccount:trax-system:trax-operator", action));
    }

    [Fact]
    public async Task The_built_in_view_and_edit_roles_cover_traxs_resources()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.KubectlAsync("create", "rolebinding", "viewer", "--clusterrole=view", "--user=viewer");
        await shop.KubectlAsync("create", "rolebinding", "editor", "--clusterrole=edit", "--user=editor");

        await Eventually.True(() => MayAsync(shop.Namespace, "viewer", "list deadletters.trax.dev"), "the viewer's rights");
        await Eventually.True(() => MayAsync(shop.Namespace, "editor", "patch deadletters.trax.dev"), "the editor's rights");
        Assert.True(await MayAsync(shop.Namespace, "editor", "update workerpools.trax.dev --subresource=scale"));
        Assert.False(await MayAsync(shop.Namespace, "editor", "patch trainmanifests.trax.dev --subresource=status"));
        Assert.False(await MayAsync(shop.Namespace, "viewer", "patch trainmanifests.trax.dev"));
    }

    private static async Task<bool> MayAsync(ClusterNamespace ns, string user, string action)
    {
        var answer = await ns.Kubectl(["auth", "can-i", .. action.Split(' '), $"--as={user}"]).TryRunAsync();
        Assert.Matches("^(yes|no)", answer.Output);
        return answer.ExitCode == 0;
    }
}
