using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Support;

internal static class RemotePools
{
    /// <summary>What every type of pool must do, for a pool named <c>default</c> that has the sample trains.</summary>
    public static async Task AssertRunsTrainsAsync(this Tenant shop)
    {
        await shop.ApplyAsync(Echo("echo"), Failing("failing"));

        var letter = await shop.OpenDeadLetterAsync("failing");
        Assert.Equal("""{"message": "hello"}""", Assert.Single(await shop.CompletedAsync("echo")).Output);
        Assert.Equal(("FailJunction", "out of paper"), (letter.Status.Failure!.Junction, letter.Status.Failure.Message));
        Assert.Contains("FailJunction", await shop.KubectlAsync("get", "deadletters"));
    }

    /// <summary>The samples' program, as it would run on AWS for that pool.</summary>
    public static Command Samples(this Tenant shop, params (string Name, string? Value)[] variables) =>
        new(Repository.ProgramOf("Trax.Samples"), "--urls=http://127.0.0.1:0")
        {
            Environment = variables.Append(("Trax__Database", shop.DatabaseUrl)).Append(("Trax__Scope", shop.Name))
                .Append(("Trax__WorkerPool", "default"))
                .ToDictionary(),
        };

    public static Task AcceptedAsync(this Tenant shop, int count) => Eventually.True(
        async () => (await shop.QueryAsync("select from trax.background_job where scope = $1 and sent_at is not null", shop.Name))
            .Count == count,
        $"{count} attempt(s) to be accepted");
}
