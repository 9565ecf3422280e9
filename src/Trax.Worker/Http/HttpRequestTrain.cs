using System.ComponentModel;
using System.Text.Json;
using Trax.Inputs;

namespace Trax.Worker.Http;

[RequiresOneOf("url", "urlFromEnv")]
internal sealed record HttpRequestInput : IManifestProperties
{
    [Description("An http or https URL. Redirects are not followed.")]
    public string? Url { get; init; }

    [Description("In place of url, the environment variable that holds it. Its name must start with TRAX_SECRET_.")]
    public string? UrlFromEnv { get; init; }

    [Description("Parameters to add to the URL. Each is text, a number or a boolean, or a list of them.")]
    public Dictionary<string, JsonElement> Query { get; init; } = [];

    public string Method { get; init; } = "GET";

    [Description("For each header, the environment variable that holds its value. Its name must start with TRAX_SECRET_.")]
    public Dictionary<string, string> HeadersFromEnv { get; init; } = [];

    public string? Body { get; init; }

    [Description("The media type of the body.")]
    public string ContentType { get; init; } = "application/json";

    [Description("How long the whole exchange may take, from 1 to 3600.")]
    public int TimeoutSeconds { get; init; } = 30;
}

/// <param name="Status">From 200 to 299: any other fails the train.</param>
/// <param name="Body">The start of the response, without any secret that it echoed.</param>
/// <param name="IsCut">Whether there was more.</param>
internal sealed record HttpResponseOutput(int Status, string Body, bool IsCut);

internal interface IHttpRequestTrain : IServiceTrain<HttpRequestInput, HttpResponseOutput>;

internal sealed class HttpRequestTrain : ServiceTrain<HttpRequestInput, HttpResponseOutput>, IHttpRequestTrain
{
    protected override Route<HttpResponseOutput> Junctions() => Chain<SendRequest>();
}
