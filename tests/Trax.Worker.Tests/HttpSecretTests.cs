using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Trax.Worker.Http;

namespace Trax.Worker.Tests;

public sealed class HttpSecretTests : HttpTests
{
    [Fact]
    public async Task A_url_from_a_variable_gets_the_inputs_parameters_as_text_and_is_not_stored_even_if_echoed()
    {
        const string Secret = "/hooks/T0123/k3yk3yk3yk3yk3y?sig=s1gs1gs1gs1g%2Bx";
        Environment.SetEnvironmentVariable("TRAX_SECRET_URL", $"{Request.Url}{Secret}#part");
        var target = "";
        Answer = http =>
        {
            (target, http.Response.StatusCode) = ($"{http.Request.Path}{http.Request.QueryString}", 404);
            return http.Response.WriteAsync($"no {target}, no {http.Request.Path}, and no {http.Request.Query["sig"]}");
        };
        var input =
            """{"urlFromEnv": "TRAX_SECRET_URL", "query": {"q": "a&b=c d#ü", "id": [1, 2.50], "all": true, "no": null}}""";

        var failure = await FailureOfAsync(JsonSerializer.Deserialize<HttpRequestInput>(input, JsonSerializerOptions.Web)!);

        Assert.Equal($"{Secret}&all=true&id=1&id=2.50&q=a%26b%3Dc%20d%23%C3%BC", target);
        Assert.Contains("answered 404: no [redacted]&all=true", failure.Message);
        Assert.DoesNotMatch("k3y|s1g", await StoredAsync());
    }

    [Theory]
    [InlineData(200)]
    [InlineData(401)]
    public async Task A_secret_that_the_server_echoes_is_not_stored(int status)
    {
        Answer = http =>
        {
            http.Response.StatusCode = status;
            var json = JsonSerializer.Serialize(Token);
            var url = Uri.EscapeDataString(Token);
            return http.Response.WriteAsync(
                $"Bearer {Token} {Token} {json} {json.ToLowerInvariant()} {Token.Replace("/", "\\/")} "
                + $"{url} {url.ToLowerInvariant()} Bearer+{url.Replace("%2F", "/")}");
        };

        await Record.ExceptionAsync(
            () => RunAsync(Request with { HeadersFromEnv = new([new("X-Part", "TRAX_SECRET_PART"), .. Authorization]) }));

        var stored = await StoredAsync();
        Assert.Contains("[redacted]", stored, StringComparison.Ordinal);
        Assert.DoesNotContain("wh1ch", stored, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_secret_that_the_cut_falls_inside_is_not_stored()
    {
        Answer = http => http.Response.WriteAsync(new string('x', SendRequest.LargestBody - Token.Length + 1) + Token);

        await RunAsync(Request with { HeadersFromEnv = Authorization });

        Assert.DoesNotContain("t0k", await StoredAsync(), StringComparison.Ordinal);
    }
}
