using Trax.Operator.Pools.Jobs;
using Trax.Storage;

namespace Trax.Operator.Tests.Jobs;

public sealed class RunVariablesTests
{
    [Theory]
    [InlineData("""{"table": "a", "dryRun": true, "s3Bucket": 1.50}""", "TABLE=a DRY_RUN=true S3_BUCKET=1.50")]
    [InlineData("""{"HTTPServer": "", "user_id": 1, "max-age": 2, "MD5": 3}""", "HTTP_SERVER= USER_ID=1 MAX_AGE=2 MD5=3")]
    [InlineData("""{"list": [1], "object": {}, "none": null, "名": 1, "a=b": 2}""", "A_B=2")]
    [InlineData("[1]", "")]
    public void Each_plain_field_is_a_variable(string input, string expected)
    {
        var attempt = new JobAttempt(null!, default, "run", 1, TrainNames.Container) { Input = input };

        var fields = RunVariables.Of(attempt, withInput: true).Select(one => $"{one.Name}={one.Value}".Split("TRAX_INPUT_"));

        Assert.Equal(expected, string.Join(' ', fields.Where(parts => parts.Length == 2).Select(parts => parts[1])));
    }

    [Fact]
    public void An_input_is_refused_one_byte_past_what_linux_takes()
    {
        var fits = 128 * 1024 - "TRAX_INPUT=\"\"\0".Length;

        Assert.Null(RunVariables.RefusalOf($"\"{new string('x', fits)}\""));
        Assert.Contains("128 KiB", RunVariables.RefusalOf($"\"{new string('x', fits + 1)}\""));
    }

    [Fact]
    public void Fields_that_would_share_a_variable_are_refused() =>
        Assert.Contains("TRAX_INPUT_DRY_RUN", RunVariables.RefusalOf("""{"dryRun": true, "dry_run": false}"""));
}
