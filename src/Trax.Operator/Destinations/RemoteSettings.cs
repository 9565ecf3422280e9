using System.Text.RegularExpressions;
using Trax.Aws.Accounts;
using Trax.Resources;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Destinations;

/// <summary>
/// Where the chart lets the operator send work. Whoever can write a WorkerPool would otherwise act with its identity.
/// </summary>
internal sealed record RemoteSettings
{
    public IReadOnlyList<string> AllowedHosts { get; init; } = [];

    public IReadOnlyList<string> AllowedQueues { get; init; } = [];

    public IReadOnlyList<string> AllowedFunctions { get; init; } = [];

    public string? Region { get; init; }

    public string? SqsEndpoint { get; init; }

    public string? LambdaEndpoint { get; init; }

    public static RemoteSettings Read(IConfiguration configuration)
    {
        var section = configuration.GetSection("Trax:Operator");
        return new()
        {
            AllowedHosts = Patterns(nameof(AllowedHosts)),
            AllowedQueues = Patterns(nameof(AllowedQueues)),
            AllowedFunctions = Patterns(nameof(AllowedFunctions)),
            Region = Regions.OfEnvironment,
            SqsEndpoint = section[nameof(SqsEndpoint)],
            LambdaEndpoint = section[nameof(LambdaEndpoint)],
        };

        string[] Patterns(string key) => section[key]?.Split(',', StringSplitOptions.RemoveEmptyEntries) ?? [];
    }

    public static string Refusal(string field, string what, string value) =>
        $"{field}: the operator may not send work to {what}. Whoever installs Trax can add it to the chart value {value}.";

    /// <summary>
    /// A star stops at a slash or a colon, so that a pattern for names cannot match another account. Alone, it matches all.
    /// </summary>
    public static bool Matches(IReadOnlyList<string> patterns, string text, RegexOptions options = default) =>
        patterns.Any(pattern =>
        pattern == "*" || Regex.IsMatch(
            text, $@"\A{Regex.Escape(pattern).Replace(@"\*", "[^/:]*")}\z", options | RegexOptions.CultureInvariant));

    public bool Allows(Uri url) => Matches(AllowedHosts, url.IdnHost, RegexOptions.IgnoreCase)
        || Matches(AllowedHosts, $"{url.IdnHost}:{url.Port}", RegexOptions.IgnoreCase);

    /// <summary>Any worker could have written a stored region, which is part of the host that gets signed calls.</summary>
    public static string? WhyNotIn(DestinationSpec destination, string? regionInAddress) =>
        ProblemWith(destination.Region, regionInAddress) is { } problem ? $"region: {problem}" : null;

    public string? RegionOf(string field, string? stated, string? inAddress, SpecErrors errors)
    {
        var region = stated.OrNull() ?? inAddress ?? Region;
        if (ProblemWith(region, inAddress) is { } problem)
        {
            errors.Add(field, problem);
        }

        return region;
    }

    /// <summary>A region that differed from the address's would lead to a namesake that the allow-list does not mean.</summary>
    private static string? ProblemWith(string? region, string? inAddress) =>
        region is null ? "is missing. Give one, such as us-east-1, or set the chart value aws.region."
        : !Regions.IsName(region) ? $"{Quote(region)} is not a region. Give one like us-east-1."
        : inAddress is not null && region != inAddress ? $"is {region}, but the address is in {inAddress}. Leave it out."
        : null;
}
