using Microsoft.EntityFrameworkCore;
using Trax.Catalogue;
using Trax.Inputs;
using Trax.Records;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Dashboard.Installations;

/// <summary>A train that this process has, or that workers have published.</summary>
internal sealed record KnownTrain(string Scope, string Name)
{
    /// <summary>Null where only workers have the train.</summary>
    public TrainRegistration? Registration { get; init; }

    public IReadOnlyList<OfferedTrain> Offers { get; init; } = [];

    public string ShortName => Registration?.ServiceTypeName ?? TrainCatalogue.ShortName(Name);

    public string? Implementation => Registration is null ? null : TypeNames.Friendly(Registration.ImplementationType);

    public string? InputType => Registration is null ? null : TypeNames.Friendly(Registration.InputType);

    public string? OutputType => Registration is null ? null : TypeNames.Friendly(Registration.OutputType);

    public string? Lifetime => Registration?.Lifetime.ToString();

    public string Pools => string.Join(", ", Offers.Select(offer => offer.WorkerPool));

    public string Schema() => Registration is null ? Offers[0].InputSchema : InputSchema.For(Registration.InputType);

    /// <summary>Null where it cannot be known without a run.</summary>
    public PublishedRoute? Route() => Registration?.Published
        ?? StoredJson.Read<PublishedRoute>(Offers.Select(offer => offer.Route).Max(StringComparer.Ordinal));

    public bool IsNamed(string name) => name == Name || name == ShortName || Offers.Any(offer => offer.Aliases.Contains(name));
}

internal sealed class TrainCatalogue(Installation installation, TrainRegistry registry)
{
    /// <summary>The same as <c>trax.short_name</c>.</summary>
    public static string ShortName(string name) => name[(name.LastIndexOfAny(['.', '+']) + 1)..];

    public async Task<IReadOnlyList<KnownTrain>> ListAsync(Scopes scopes, CancellationToken ct)
    {
        var trains = registry.DiscoverTrains().Where(_ => scopes.Contains(installation.OwnScope))
            .Select(train => new KnownTrain(installation.OwnScope, train.Name) { Registration = train })
            .ToDictionary(train => (train.Scope, train.Name));
        if (installation.HasData)
        {
            await using var db = installation.Store.Read();
            var offered = await db.OfferedTrains.In(scopes).OrderBy(offer => offer.WorkerPool).ToListAsync(ct);
            foreach (var offers in offered.GroupBy(offer => (offer.Scope, offer.Name)))
            {
                var train = trains.GetValueOrDefault(offers.Key) ?? new KnownTrain(offers.Key.Scope, offers.Key.Name);
                trains[offers.Key] = train with { Offers = [.. offers] };
            }
        }

        return [.. trains.Values.OrderBy(train => train.ShortName, StringComparer.Ordinal)
            .ThenBy(train => train.Scope, StringComparer.Ordinal)];
    }

    /// <summary>The trains that a name can mean: one for a full name, and maybe several for a short one.</summary>
    public async Task<IReadOnlyList<KnownTrain>> NamedAsync(string scope, string name, CancellationToken ct)
    {
        var named = (await ListAsync(installation.Scopes.Narrowed(scope), ct)).Where(train => train.IsNamed(name)).ToList();
        return named.Find(train => train.Name == name) is { } exact ? [exact] : named;
    }

    /// <summary>The short names to filter by, with those of trains that are gone but have run.</summary>
    public async Task<IReadOnlyList<string>> NamesAsync(Scopes scopes, CancellationToken ct) =>
        [.. (await FullNamesAsync(scopes, ct)).Select(ShortName).Distinct().Order(StringComparer.Ordinal)];

    public async Task<IEnumerable<string>> FullNamesAsync(Scopes scopes, CancellationToken ct)
    {
        await using var db = installation.Store.Read();
        var stored = await db.OutcomeTotals.In(scopes).Where(total => total.Span == TotalSpan.Ever).Select(total => total.Train)
            .Union(db.OfferedTrains.In(scopes).Select(offer => offer.Name)).ToListAsync(ct);
        return stored.Union(registry.DiscoverTrains().Select(train => train.Name));
    }
}
