using System.Text.Json;
using System.Text.Json.Nodes;
using k8s.Models;

namespace Trax.Operator.Tests.Chart;

public sealed class ChartTests
{
    [Theory]
    [InlineData("helm3")]
    [InlineData("helm4")]
    public async Task The_chart_lints_and_renders_the_same_bytes_twice(string helm)
    {
        await (await Tools.CommandAsync(helm, "lint", "--strict", "charts/trax")).RunAsync();
        var template = await Tools.CommandAsync(helm, "template", "trax", "charts/trax");

        Assert.Equal(await template.RunAsync(), await template.RunAsync());
    }

    [Fact]
    public async Task All_pods_fit_the_restricted_level()
    {
        var pods = (await RenderAsync()).Select(item => item["spec"]?["template"]?["spec"]).OfType<JsonNode>().ToList();

        Assert.Equal(2, pods.Count);
        Assert.All(pods, pod => PodSecurity.AssertRestricted(pod.Deserialize<V1PodSpec>(ResourceJson.Strict)!));
    }

    [Fact]
    public async Task The_dashboard_leaves_the_loopback_only_with_a_sign_in_that_names_who_is_allowed()
    {
        string[] oidc =
        [
            "issuer=https://id.example", "url=https://trax.example",
            "clientId=trax", "existingSecret=oidc", "allowed[0]=ops",
        ];
        oidc = [.. oidc.Select(value => $"dashboard.oidc.{value}")];

        Assert.Equal(("http://*:8080;http://127.0.0.1:8081", false), Exposure(await RenderAsync()));
        Assert.Equal(("http://*:8080;http://*:8081", true), Exposure(await RenderAsync(oidc)));
        Assert.Equal((null, false), Exposure(await RenderAsync(["dashboard.enabled=false", .. oidc])));
        Assert.Contains(
            "must list who may come in",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => RenderAsync(oidc[..^1]))).Message);

        static (string? Urls, bool HasService) Exposure(List<JsonNode> objects) => (
            OfKind(objects, "Deployment").Single()
                .Deserialize<V1Deployment>(ResourceJson.Strict)!.Spec.Template.Spec.Containers[0].Env
                .SingleOrDefault(variable => variable.Name == "ASPNETCORE_URLS")?.Value,
            OfKind(objects, "Service").Any(service => (string?)service["metadata"]!["name"] == "trax-dashboard"));
    }

    [Fact]
    public async Task One_value_leaves_every_user_and_group_id_to_the_platform()
    {
        var pods = Pods(await RenderAsync("fixedUserIds=false"));

        Assert.All(pods, pod => Assert.Equal(
            (true, null, null, null),
            (pod.SecurityContext.RunAsNonRoot, pod.SecurityContext.RunAsUser, pod.SecurityContext.RunAsGroup,
                pod.SecurityContext.FsGroup)));
        Assert.Contains(
            pods[0].Containers[0].Env, variable => variable is { Name: "Trax__Operator__FixedUserIds", Value: "false" });
        Assert.Equal([1654, 999], Pods(await RenderAsync()).Select(pod => pod.SecurityContext.RunAsUser));
    }

    [Fact]
    public async Task The_trial_install_has_no_init_container_and_its_database_has_shared_memory()
    {
        var pods = Pods(await RenderAsync());

        Assert.All(pods, pod => Assert.Null(pod.InitContainers));
        var mount = Assert.Single(pods[1].Containers[0].VolumeMounts, mount => mount.MountPath == "/dev/shm");
        Assert.Equal("Memory", pods[1].Volumes.Single(volume => volume.Name == mount.Name).EmptyDir.Medium);
    }

    [Fact]
    public async Task The_operators_pod_takes_an_authority_volumes_and_a_proxy()
    {
        var pod = Assert.Single(Pods(await RenderAsync(
            "database.existingSecret=mine,database.ca.secretName=roots", "extraContainers[0].name=proxy",
            "extraVolumes[0].name=sockets,extraVolumes[0].emptyDir.medium=Memory",
            "extraVolumeMounts[0].name=sockets,extraVolumeMounts[0].mountPath=/cloudsql")));

        Assert.Equal(["operator", "proxy"], pod.Containers.Select(container => container.Name));
        Assert.Equal(
            ["/tmp", "/etc/trax/database-ca", "/cloudsql"], pod.Containers[0].VolumeMounts.Select(mount => mount.MountPath));
        Assert.Equal(pod.Containers[0].VolumeMounts.Select(mount => mount.Name), pod.Volumes.Select(volume => volume.Name));
        Assert.Equal("roots", pod.Volumes[1].Secret.SecretName);
    }

    [Theory]
    [InlineData("Entra", "email", "roles")]
    [InlineData("Keycloak", "email", "groups")]
    [InlineData("Dex", "email groups", "groups")]
    public async Task The_documented_sign_in_asks_each_issuer_only_for_scopes_that_it_has(
        string issuer, string scopes, string claim)
    {
        var page = await File.ReadAllTextAsync(Repository.PathOf("docs/dashboard.md"));
        var values = page[page.IndexOf($"### {issuer}", StringComparison.Ordinal)..].Split("```")[1]["yaml".Length..];

        var objects = Yaml.Documents(await Tools.RunAsync(
            "helm", ["template", "trax", "charts/trax", "--values=-", "--set=dashboard.service.annotations.probe=/healthz"],
            values));

        var variables = Pods(objects)[0].Containers[0].Env;
        Assert.Equal(scopes.Split(' '), variables.Where(one => one.Name.Contains("__Scopes__")).Select(one => one.Value));
        Assert.Equal(claim, variables.Single(one => one.Name.EndsWith("__Claim", StringComparison.Ordinal)).Value);
        Assert.Contains(
            OfKind(objects, "Service"), service => (string?)service["metadata"]!["annotations"]?["probe"] == "/healthz");
    }

    [Fact]
    public async Task The_crds_outlive_an_uninstall() => Assert.Equal(
        Directory.GetFiles(Repository.PathOf("config/crds")).Select(_ => "keep"),
        OfKind(await RenderAsync(), "CustomResourceDefinition")
            .Select(crd => (string)crd["metadata"]!["annotations"]!["helm.sh/resource-policy"]!));

    [Fact]
    public async Task The_bundled_database_has_a_volume_and_no_password_in_the_chart()
    {
        var objects = await RenderAsync("database.bundled.storage=20Gi");

        Assert.Empty(OfKind(objects, "Secret"));
        var database = OfKind(objects, "StatefulSet").Single().Deserialize<V1StatefulSet>(ResourceJson.Strict)!;
        Assert.Equal("20Gi", database.Spec.VolumeClaimTemplates.Single().Spec.Resources.Requests["storage"].ToString());
    }

    [Theory]
    [InlineData("default")]
    [InlineData(null, "database.existingSecret=mine")]
    [InlineData(null, "watchNamespaces={shop}")]
    [InlineData("shop,bank", "database.existingSecret=mine", "database.shareWith={shop,bank}")]
    public async Task The_database_is_shared_with_default_only_when_it_is_the_bundled_one(string? shared, params string[] values)
    {
        var deployment = OfKind(await RenderAsync(values), "Deployment").Single().Deserialize<V1Deployment>(ResourceJson.Strict)!;

        var variables = deployment.Spec.Template.Spec.Containers.Single().Env;
        Assert.Equal(shared, variables.SingleOrDefault(variable => variable.Name == "Trax__Operator__ShareDatabaseWith")?.Value);
    }

    [Fact]
    public async Task An_existing_secret_leaves_out_the_bundled_database() =>
        Assert.DoesNotContain(
            await RenderAsync("database.existingSecret=mine"), item => item.ToJsonString().Contains("trax-postgres"));

    [Fact]
    public async Task The_network_policies_are_optional_and_let_only_traxs_pods_reach_the_database()
    {
        Assert.Empty(OfKind(await RenderAsync(), "NetworkPolicy"));

        var policies = OfKind(await RenderAsync("networkPolicy.enabled=true"), "NetworkPolicy")
            .Select(policy => policy.Deserialize<V1NetworkPolicy>(ResourceJson.Strict)!)
            .ToDictionary(policy => policy.Name(), policy => policy.Spec.Ingress);

        Assert.Null(policies["trax-operator"]);
        Assert.Collection(
            policies["trax-postgres"].Single().FromProperty,
            peer => Assert.Equal("operator", peer.PodSelector.MatchLabels["app.kubernetes.io/component"]),
            peer => Assert.Equal(Marks.Operator, peer.PodSelector.MatchLabels[Marks.ManagedBy]));
    }

    [Fact]
    public async Task Two_replicas_have_a_disruption_budget()
    {
        var objects = await RenderAsync();

        Assert.Equal(2, (int)OfKind(objects, "Deployment").Single()["spec"]!["replicas"]!);
        Assert.Equal("policy/v1", (string?)OfKind(objects, "PodDisruptionBudget").Single()["apiVersion"]);
    }

    [Theory]
    [InlineData("existingSecert", "database.existingSecert=mine")]
    [InlineData("historyRetention", "historyRetention=a month")]
    [InlineData("historyRetention", "historyRetention=0d")]
    [InlineData("allowedHosts", "http.allowedHosts={https://runner.example}")]
    [InlineData("Keep one of them", "database.existingSecret=mine,database.ca.secretName=a,database.ca.configMapName=b")]
    [InlineData("the bundled one has no TLS", "database.ca.secretName=a")]
    [InlineData("smtp.from is missing", "smtp.host=mail.example")]
    [InlineData("needs rights in every namespace", "watchNamespaces={shop},database.shareWithLabels.a=b")]
    [InlineData("isolation", "database.isolation=Team")]
    [InlineData("cannot confine default", "database.isolation=Namespace")]
    [InlineData("region", "aws.region=Ireland")]
    [InlineData("watchNamespaces", "watchNamespaces={Shop}")]
    [InlineData("Add it to watchNamespaces", "watchNamespaces={shop},database.shareWith={bank}")]
    public async Task A_wrong_value_is_refused(string hint, string values)
    {
        var result = await (await Tools.CommandAsync("helm", "template", "trax", "charts/trax", "--set", values)).TryRunAsync();

        Assert.NotEqual(0, result.ExitCode);
        Assert.Contains(hint, result.Error);
    }

    /// <summary>The operator's, and then the bundled database's.</summary>
    private static List<V1PodSpec> Pods(List<JsonNode> objects) =>
    [
        .. OfKind(objects, "Deployment").Concat(OfKind(objects, "StatefulSet"))
            .Select(owner => owner["spec"]!["template"]!["spec"].Deserialize<V1PodSpec>(ResourceJson.Strict)!),
    ];

    private static IEnumerable<JsonNode> OfKind(List<JsonNode> objects, string kind) =>
        objects.Where(item => (string?)item["kind"] == kind);

    private static async Task<List<JsonNode>> RenderAsync(params string[] values) => Yaml.Documents(
        await (await Tools.CommandAsync("helm", ["template", "trax", "charts/trax", .. values.Select(value => $"--set={value}")]))
            .RunAsync());
}
