using System.Net;
using System.Net.Http.Json;
using System.Security.Claims;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Trax.Hosting;
using Trax.Remote;
using Trax.Runtime.Tests.Remote.Support;

namespace Trax.Runtime.Tests.Remote;

/// <summary>A runner as a client in any language sees it.</summary>
public sealed class EndpointTests : HttpRig
{
    private const string Execute = "/trax/execute";
    private const string Run = "/trax/run";

    private static readonly HttpClient Client = new(new SocketsHttpHandler { Expect100ContinueTimeout = Deadline });

    [Fact]
    public async Task Malformed_requests_get_400_with_the_cause()
    {
        var runner = await StartRunnerAsync();
        string[] bodies =
            ["", "null", "[]", "{", "{}", """{"metadataId": "x", "trainName": null, "inputJson": {}}""", new string('[', 10_000)];

        foreach (var (path, body) in from path in new[] { Execute, Run } from body in bodies select (path, body))
        {
            var (status, answer) = await PostAsync(UrlOf(runner, path), body);
            Assert.Equal((HttpStatusCode.BadRequest, "InvalidRequest"), (status, (string?)answer["exceptionType"]));
            Assert.StartsWith("The message is not a Remote", (string?)answer["errorMessage"]);
        }
    }

    [Fact]
    public async Task An_oversized_request_gets_413_whether_or_not_it_declares_its_length()
    {
        var runner = await StartRunnerAsync();

        foreach (var isChunked in new[] { false, true })
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, UrlOf(runner))
            {
                Content = new ByteArrayContent(new byte[Wire.LargestRequest + 1]),
                Headers = { ExpectContinue = true, TransferEncodingChunked = isChunked },
            };
            using var response = await Client.SendAsync(request);
            Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
        }
    }

    [Fact]
    public async Task Unknown_ids_trains_and_types_get_a_structured_error_and_load_nothing()
    {
        const string Foreign = "System.Net.NetworkInformation.Ping, System.Net.Ping";
        var runner = await StartRunnerAsync();
        (string Path, object Request, string Type)[] cases =
        [
            (Execute, new { metadataId = 404 }, "UnknownAttempt"),
            (Execute, new { metadataId = 404, input = "{}", inputType = Foreign }, "UnknownType"),
            (Run, new { trainName = Foreign, inputJson = "{}" }, "UnknownTrain"),
            (Run, new { trainName = nameof(IFirstTrain), inputJson = Json("x"), inputType = Foreign }, "UnknownType"),
            (Run, new { trainName = nameof(IFirstTrain), inputJson = """{"txet": 1}""" }, "InvalidInput"),
            (Run, new { trainName = nameof(IFirstTrain), inputJson = Json("x"), externalId = "\0" }, "InvalidRequest"),
        ];

        foreach (var (path, request, type) in cases)
        {
            var (status, answer) = await PostAsync(UrlOf(runner, path), Wire.WriteText(request));
            Assert.Equal((HttpStatusCode.OK, true, type), (status, (bool)answer["isError"]!, (string?)answer["exceptionType"]));
        }

        Assert.Empty(await AllAsync<Metadata>());
        Assert.DoesNotContain(AppDomain.CurrentDomain.GetAssemblies(), assembly => assembly.GetName().Name == "System.Net.Ping");
    }

    [Fact]
    public async Task A_message_that_is_delivered_many_times_runs_once_and_reports_the_same_outcome()
    {
        var runner = await StartRunnerAsync();
        await StartSchedulerAsync(await StartServerAsync(Answering(202)));
        var id = await PendingAttemptAsync(await QueueAsync("out of paper", Act.Throw));
        var message = $$"""{"METADATAID": {{id}}, "Input": "{}", "InputType": "{{typeof(ProbeInput).AssemblyQualifiedName}}"}""";

        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => PostAsync(UrlOf(runner), message)));
        var (_, answer) = await PostAsync(UrlOf(runner), message);

        Assert.Equal(["out of paper"], Probe.Texts);
        Assert.Equal(
            ["metadataId", "isError", "errorMessage", "exceptionType", "failureJunction", "stackTrace"],
            answer.Select(field => field.Key));
        Assert.Equal((id, nameof(ProbeJunction)), ((long)answer["metadataId"]!, (string?)answer["failureJunction"]));
    }

    [Fact]
    public async Task An_external_id_gives_the_first_result_again_and_only_to_the_same_train()
    {
        var url = UrlOf(await StartRunnerAsync(), Run);

        var (_, first) =
            await PostAsync(url, Wire.WriteText(new RemoteRunRequest(nameof(IFirstTrain), Json("first"), ExternalId: "id")));
        var (_, again) =
            await PostAsync(url, Wire.WriteText(new RemoteRunRequest(nameof(IFirstTrain), Json("again"), ExternalId: "id")));
        var (_, other) =
            await PostAsync(url, Wire.WriteText(new RemoteRunRequest(nameof(ISecondTrain), Json("other"), ExternalId: "id")));

        Assert.Equal(["first"], Probe.Texts);
        Assert.Equal((long)first["metadataId"]!, (long)again["metadataId"]!);
        Assert.True(
            JsonNode.DeepEquals(JsonNode.Parse((string)first["outputJson"]!), JsonNode.Parse((string)again["outputJson"]!)));
        Assert.Contains("taken by a run of another train", (string?)other["errorMessage"]);
    }

    [Fact]
    public async Task A_full_runner_answers_429_with_a_time_to_come_back()
    {
        var runner = await StartRunnerAsync(slots: 1);
        await StartSchedulerAsync(runner);
        await QueueAsync(act: Act.Wait);
        await Probe.StartedAsync();

        using var response =
            await Client.PostAsJsonAsync(UrlOf(runner, Run), new RemoteRunRequest(nameof(IFirstTrain), Json("more")));

        Assert.Equal(
            (HttpStatusCode.TooManyRequests, TimeSpan.FromSeconds(1)), (response.StatusCode, response.Headers.RetryAfter?.Delta));
        Assert.Single(Probe.Starts);
    }

    [Fact]
    public async Task The_endpoints_take_authorization()
    {
        var runner = await StartAsync(
            services => AddTrax(services, "runner").AddTraxJobRunner().AddAuthorization().AddWebEncoders()
                .AddAuthenticationCore(options => options.AddScheme<KeyAuthentication>("key", null)),
            app =>
            {
                app.UseTraxJobRunner().RequireAuthorization();
                app.UseTraxRunEndpoint().RequireAuthorization();
            });
        await StartSchedulerAsync(
            runner, remote => remote.ConfigureHttpClient = client => client.DefaultRequestHeaders.Add("X-Key", "open"));

        foreach (var path in new[] { Execute, Run })
        {
            using var response = await Client.PostAsJsonAsync(UrlOf(runner, path), new { });
            Assert.Equal(HttpStatusCode.Unauthorized, response.StatusCode);
        }

        await EndedOnceAsync(await QueueAsync());
        Assert.NotNull((await RunAsync(Json("hello"))).Output);
    }

    [Fact]
    public async Task An_endpoint_with_a_token_serves_only_its_holder()
    {
        var runner = await StartAsync(
            services => AddTrax(services, "runner").AddTraxJobRunner(), app => app.UseTraxJobRunner().RequireToken("s3cret"));
        (string? Header, int Status)[] cases =
            [(null, 401), ("Bearer", 401), ("Bearer s3cre", 401), ("Bearer s3cret2", 401), ("Basic s3cret", 401),
                ("bearer s3cret", 400)];

        foreach (var (header, status) in cases)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, UrlOf(runner));
            request.Headers.TryAddWithoutValidation("Authorization", header);
            using var response = await Client.SendAsync(request);
            Assert.Equal((header, status), (header, (int)response.StatusCode));
        }
    }

    [Fact]
    public async Task At_the_hosts_deadline_a_train_times_out_and_that_uses_up_a_retry()
    {
        using var deadline = new CancellationTokenSource();
        await using var scope = (await StartRunnerAsync()).Services.CreateAsyncScope();
        await StartSchedulerAsync(await StartServerAsync(Answering(202)), more: scheduler => scheduler.DefaultMaxRetries(3));
        var request = new RemoteJobRequest(await PendingAttemptAsync(await QueueAsync(act: Act.Wait)));
        var serving = scope.ServiceProvider.GetRequiredService<ITraxRequestHandler>().ExecuteJobAsync(request, deadline.Token);
        await Probe.StartedAsync();

        await deadline.CancelAsync();

        Assert.Equal(("Timeout", nameof(ProbeJunction)), ((await serving).ExceptionType, (await serving).FailureJunction));
        Assert.Equal(1, Assert.Single(await AllAsync<WorkQueue>()).Retries);
    }

    private static async Task<(HttpStatusCode, JsonObject)> PostAsync(string url, string body)
    {
        using var response = await Client.PostAsync(url, new StringContent(body, Encoding.UTF8, "application/json"));
        return (response.StatusCode, (await response.Content.ReadFromJsonAsync<JsonObject>())!);
    }

    private sealed class KeyAuthentication(
        IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync() =>
            Task.FromResult(Request.Headers["X-Key"] == "open"
            ? AuthenticateResult.Success(new(new ClaimsPrincipal(new ClaimsIdentity(Scheme.Name)), Scheme.Name))
            : AuthenticateResult.NoResult());
    }
}
