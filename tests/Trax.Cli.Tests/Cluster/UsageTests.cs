using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Cluster;

public sealed class UsageTests
{
    [Theory]
    [InlineData("retry", "name a DeadLetter, or use --selector or --all.")]
    [InlineData("ack a --all", "only one of them")]
    [InlineData("ack --selector ", "--selector is empty")]
    [InlineData("suspend a -A", "a name cannot be looked up in all namespaces")]
    [InlineData("cancel --al", "unknown flag --al")]
    [InlineData("run", "See kubectl trax run --help")]
    [InlineData("run a b", "\"b\"")]
    [InlineData("run pod/a", "\"pod/a\" is not a trainmanifest")]
    [InlineData("run a --timeout 1m", "needs --wait")]
    [InlineData("run a --wait --timeout 10", "has no unit")]
    [InlineData("runs -o xml", "cannot print \"xml\". Use -o with one of json, yaml, wide.")]
    [InlineData("launch", "unknown command or argument \"launch\"")]
    [InlineData("runs", "there is no kubeconfig at /nowhere")]
    public async Task A_wrong_call_is_explained_in_one_line(string call, string expected)
    {
        var result = await RunAsync(["--kubeconfig", "/nowhere", .. call.Split(' ')]);

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(expected, Assert.Single(result.Error.Lines()));
    }

    [Theory]
    [InlineData("--help", "validate")]
    [InlineData("run --help", "--wait")]
    [InlineData("validate -h", "--filename")]
    [InlineData("--version", ".")]
    public async Task Help_needs_no_other_argument(string call, string expected)
    {
        var result = await RunAsync(call.Split(' '));

        Assert.Equal(0, result.ExitCode);
        Assert.Contains(expected, result.Output);
    }

    [Fact]
    public async Task A_missing_context_and_a_server_that_is_down_are_named()
    {
        using var folder = new Folder();
        var server = $"http://127.0.0.1:{FreePort.Next()}";
        var kubeconfig = folder.Write("config", $$$"""
            contexts: [{name: down, context: {cluster: down}}]
            clusters: [{name: down, cluster: {server: "{{{server}}}"}}]
            """);

        Assert.Contains("no current context", (await RunAsync("runs", "--kubeconfig", kubeconfig)).Error);
        Assert.Contains("\"up\" does not exist", (await RunAsync("runs", "--kubeconfig", kubeconfig, "--context", "up")).Error);
        Assert.Contains(
            $"{server}/ cannot be reached", (await RunAsync("runs", "--kubeconfig", kubeconfig, "--context", "down")).Error);
    }
}
