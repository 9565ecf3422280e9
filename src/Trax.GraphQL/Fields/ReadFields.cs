using System.Globalization;
using GraphQL.Types;
using Microsoft.EntityFrameworkCore;
using Trax.Catalogue;
using Trax.Trains;

namespace Trax.GraphQL.Fields;

/// <summary>The queries for operations. A page continues from a key, so its cost does not grow with its number.</summary>
internal sealed class ReadFields(Root query, string policy, int maxPageSize)
{
    private const int UsualPageSize = 25;

    public void Add()
    {
        QueryArgument[] runFilters =
        [
            query.Optional<string>("train", "A train's full or short name."),
            query.Optional<TrainState>("state"),
            query.Optional<string>("externalId"),
            query.Optional<long>("manifestId"),
        ];
        Add("trains", "The trains that this process has, by name.", [], (call, size) => Task.FromResult(Trains(call, size)));
        Add("runs", "Attempts, newest first.", runFilters, RunsAsync);
        Add("manifests", "Manifests, newest first.", [query.Optional<string>("externalId")], ManifestsAsync);
        Add("deadLetters", "Dead letters, newest first.", [query.Optional<DeadLetterStatus>("status")], DeadLettersAsync);
        query.Add("runInfo", "Where a run stands, and why it waits.", [query.Required<string>("externalId")], RunInfoAsync);
    }

    private static Page<TraxTrain> Trains(Call call, int size)
    {
        var (after, offers) = (call.Text("after"), call.Service<Offers>().All);
        var trains = call.Service<TrainRegistry>().DiscoverTrains().Where(train => string.CompareOrdinal(train.Name, after) > 0);
        return PageOf([.. trains.Take(size + 1)], size, train => train.Name, train => new TraxTrain(
            train.Name, TypeNames.Friendly(train.InputType), TypeNames.Friendly(train.OutputType),
            RequiresAuthorization: train.Authorization.Count > 0, IsInApi: offers.Any(offer => offer.Train == train)));
    }

    private static async Task<Page<TraxRun>> RunsAsync(Call call, int size)
    {
        await using var db = call.Store.Read();
        var runs = Newest(db.Metadatas, call);
        if (call.Text("train") is { } name)
        {
            var fullName = call.Service<TrainRegistry>().FullNameByAlias.GetValueOrDefault(name, name);
            runs = runs.Where(run => run.Name == fullName || run.Name == name);
        }

        runs = call.Choice<TrainState>("state") is { } state ? runs.Where(run => run.TrainState == state) : runs;
        runs = call.Text("externalId") is { } externalId ? runs.Where(run => run.ExternalId == externalId) : runs;
        runs = call.Argument("manifestId") is long manifestId ? runs.Where(run => run.ManifestId == manifestId) : runs;
        return PageOf(await runs.Take(size + 1).ToListAsync(call.Token), size, run => Cursor(run.Id), TraxRun.Of);
    }

    private static async Task<Page<TraxManifest>> ManifestsAsync(Call call, int size)
    {
        await using var db = call.Store.Read();
        var manifests = Newest(db.Manifests, call).Where(manifest => manifest.DeletedAt == null);
        manifests = call.Text("externalId") is { } externalId
            ? manifests.Where(manifest => manifest.ExternalId == externalId)
            : manifests;
        return PageOf(
            await manifests.Take(size + 1).ToListAsync(call.Token), size, manifest => Cursor(manifest.Id), TraxManifest.Of);
    }

    private static async Task<Page<TraxDeadLetter>> DeadLettersAsync(Call call, int size)
    {
        await using var db = call.Store.Read();
        var letters = Newest(db.DeadLetters, call);
        letters = call.Choice<DeadLetterStatus>("status") is { } status
            ? letters.Where(letter => letter.Status == status)
            : letters;
        return PageOf(await letters.Take(size + 1).ToListAsync(call.Token), size, letter => Cursor(letter.Id), TraxDeadLetter.Of);
    }

    /// <summary>The rows of the API's scope that come after the cursor.</summary>
    private static IQueryable<T> Newest<T>(DbSet<T> rows, Call call) where T : class
    {
        var (scope, before) = (call.Scope, long.MaxValue);
        if (call.Text("after") is { } cursor && !long.TryParse(cursor, CultureInfo.InvariantCulture, out before))
        {
            throw Refusals.InvalidInput("after is not a cursor of this query. Pass the nextCursor of the page before.");
        }

        return rows.AsNoTracking()
            .Where(row =>
                EF.Property<string>(row, nameof(Metadata.Scope)) == scope && EF.Property<long>(row, nameof(Metadata.Id)) < before)
            .OrderByDescending(row => EF.Property<long>(row, nameof(Metadata.Id)));
    }

    private static string Cursor(long id) => id.ToString(CultureInfo.InvariantCulture);

    /// <summary>One row more than the page holds shows that there is another page.</summary>
    private static Page<TView> PageOf<TRow, TView>(List<TRow> rows, int size, Func<TRow, string> cursor, Func<TRow, TView> view)
        where TView : notnull => new([.. rows.Take(size).Select(view)], rows.Count > size ? cursor(rows[size - 1]) : null);

    private async Task<TraxRunInfo?> RunInfoAsync(Call call)
    {
        await call.RequirePolicyAsync(policy);
        return await call.Service<ITrainClient>().GetAsync(call.Text("externalId")!, call.Token) is { } run
            ? TraxRunInfo.Of(run)
            : null;
    }

    private void Add<T>(string field, string description, QueryArgument[] filters, Func<Call, int, Task<Page<T>>> read)
        where T : notnull =>
        query.Add(
            field,
            description,
            [.. filters, query.Optional<int>("first", $"The page's length, from 1 to {maxPageSize}."), query.Optional<string>(
                "after")],
            async call =>
            {
                await call.RequirePolicyAsync(policy);
                var size = (int?)call.Argument("first") ?? Math.Min(UsualPageSize, maxPageSize);
                return size >= 1 && size <= maxPageSize
                    ? await read(call, size)
                    : throw Refusals.OverLimit($"first is {size}. Use 1 to {maxPageSize}, and nextCursor for more.");
            });
}
