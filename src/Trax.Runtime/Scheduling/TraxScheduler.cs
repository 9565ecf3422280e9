using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Trax.Catalogue;
using Trax.Execution;
using Trax.Inputs;
using Trax.Pipelines;
using Trax.Schedules;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Scheduling;

internal sealed class TraxScheduler(
    IStore store, CodeManifests manifests, Declarer declarer, TrainRegistry registry, Placement placement) : ITraxScheduler
{
    public Task<Manifest> ScheduleAsync<TTrain, TInput>(
        string externalId, TInput input, Schedule? schedule, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        DeclareAsync(
            new ManifestRequest(externalId, typeof(TTrain), typeof(TInput), input, configure) { Schedule = schedule }, ct);

    public async Task<Manifest> ScheduleOnceAsync<TTrain, TInput>(
        string externalId, TInput input, TimeSpan delay, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        await DeclareAsync(
            new ManifestRequest(externalId, typeof(TTrain), typeof(TInput), input, configure)
            {
                Schedule = Schedule.At(await store.NowAsync(ct) + Limits.Delay(delay)),
                IsOneOff = true,
            },
            ct);

    public async Task<IReadOnlyList<Manifest>> ScheduleManyAsync<TTrain, TInput>(
        IEnumerable<(string ExternalId, TInput Input)> items, Schedule? schedule, Action<ManifestOptions>? configure = null,
        string? prunePrefix = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties
    {
        var requests = items
            .Select(item => new ManifestRequest(item.ExternalId, typeof(TTrain), typeof(TInput), item.Input, configure)
            {
                Schedule = schedule,
            })
            .ToList();
        await manifests.DeclareAsync(requests, prunePrefix, ct);

        var ids = requests.Select(request => request.ExternalId).ToArray();
        await using var db = store.Read();
        var stored = await db.Manifests.AsNoTracking()
            .Where(manifest => manifest.Scope == placement.Scope && ids.Contains(manifest.ExternalId))
            .ToDictionaryAsync(manifest => manifest.ExternalId, ct);
        return [.. ids.Select(id => stored[id])];
    }

    public Task<Manifest> ScheduleDependentAsync<TTrain, TInput>(
        string externalId, TInput input, IEnumerable<string> after, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        DeclareAsync(
            new ManifestRequest(externalId, typeof(TTrain), typeof(TInput), input, configure) { After = [.. after] }, ct);

    public Task ConfigureGroupAsync(string name, Action<ManifestGroupOptions> configure, CancellationToken ct = default) =>
        manifests.DeclareGroupAsync(name, configure, ct);

    public Task EnableAsync(string externalId, CancellationToken ct = default) => SwitchAsync(externalId, isEnabled: true, ct);

    public Task DisableAsync(string externalId, CancellationToken ct = default) => SwitchAsync(externalId, isEnabled: false, ct);

    public async Task DeleteAsync(string externalId, CancellationToken ct = default) =>
        await manifests.DeleteAsync(await FindOwnAsync(externalId, ct), ct);

    public Task<QueueTrainResult> TriggerAsync(string externalId, CancellationToken ct = default) =>
        TriggerAsync(externalId, input: null, scheduledTime: null, ct);

    public async Task<QueueTrainResult> TriggerAsync(
        string externalId, object? input, DateTimeOffset? scheduledTime = null, CancellationToken ct = default)
    {
        if (scheduledTime < DateTimeOffset.UnixEpoch || scheduledTime > Moments.Horizon)
        {
            throw new ArgumentOutOfRangeException(nameof(scheduledTime), scheduledTime, "It must be from 1970 to 2400.");
        }

        using var span = Telemetry.StartQueueing(externalId);
        var manifest = await FindAsync(externalId, ct);
        var trigger = new Trigger(manifest.Id)
        {
            GivenInput = GivenInputOf(manifest, input),
            ScheduledTime = scheduledTime is { } time ? Moments.Storable(time).UtcDateTime : null,
        };
        return await store.TriggerAsync(manifest, trigger, ct) is { } run
            ? new QueueTrainResult(run.Id, run.ExternalId)
            : throw NoManifest(externalId);
    }

    public async Task<BackfillInfo> BackfillAsync(
        string externalId, DateTimeOffset start, DateTimeOffset until, int maxActive = 1, object? input = null,
        CancellationToken ct = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(maxActive, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxActive, IBacklogStore.MostActive);
        var (manifest, id) = (await FindAsync(externalId, ct), Guid.CreateVersion7().ToString());
        try
        {
            var backfill = Backfills.Plan(new(id), manifest, start, until);
            return await store.Backlogs.StartBackfillAsync(
                backfill with { MaxActive = maxActive, GivenInput = GivenInputOf(manifest, input) }, ct)
                ? new BackfillInfo(new() { Id = id, Total = backfill.Total })
                : throw NoManifest(externalId);
        }
        catch (BackfillException refusal)
        {
            throw new ArgumentException($"\"{externalId}\" cannot be backfilled. {refusal.Message}");
        }
    }

    public async Task<BackfillInfo?> GetBackfillAsync(string id, CancellationToken ct = default)
    {
        Limits.Name(id);
        await using var db = store.Read();
        return await db.TrainRuns.AsNoTracking()
            .SingleOrDefaultAsync(one => one.Id == id && one.Scope == placement.Scope && one.Schedule != null, ct) is { } row
            ? new BackfillInfo(row)
            : null;
    }

    public async Task<bool> CancelBackfillAsync(string id, CancellationToken ct = default)
    {
        var backfill = await GetBackfillAsync(id, ct) ?? throw new InvalidOperationException($"No backfill has the id \"{id}\".");
        await store.Queue.CancelAsync(new Cancellation.OfTrainRun(id), ct);
        return !backfill.IsFinished;
    }

    public async Task<int> CancelAsync(string externalId, CancellationToken ct = default) =>
        await store.Queue.CancelAsync(new Cancellation.OfManifest((await FindAsync(externalId, ct)).Id), ct);

    public async Task<int> CancelGroupAsync(string name, CancellationToken ct = default)
    {
        await using var db = store.Read();
        return await db.ManifestGroups.AnyAsync(group => group.Scope == placement.Scope && group.Name == name, ct)
            ? await store.Queue.CancelAsync(new Cancellation.OfGroup(placement.Scope, name), ct)
            : throw new InvalidOperationException($"No group is named \"{name}\". IDataContext.ManifestGroups lists them.");
    }

    public async Task<bool> CancelRunAsync(long workQueueId, CancellationToken ct = default) =>
        await store.Queue.CancelAsync(new Cancellation.OfRun(workQueueId), ct) > 0;

    public Task<QueueTrainResult> RetryDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default) =>
        RetryAsync(deadLetterId, note, fromStep: null, ct);

    public async Task<QueueTrainResult> RetryDeadLetterFromAsync(
        long deadLetterId, RetryFrom from, string? note = null, CancellationToken ct = default)
    {
        await using var db = store.Read();
        var letter = await db.DeadLetters.Where(one => one.Id == deadLetterId)
            .Select(one => new { one.ExternalId, one.FailureJunction }).SingleOrDefaultAsync(ct) ?? throw NotOpen(deadLetterId);
        var steps = (await db.StepsOfAsync([letter.ExternalId], ct))[letter.ExternalId ?? ""];
        return StoredSteps.RefusalOf(from.StepName, [.. steps], letter.FailureJunction) is { } refusal
            ? throw new ArgumentException($"Dead letter {deadLetterId} stays open. {refusal}", nameof(from))
            : await RetryAsync(deadLetterId, note, from.StepName, ct);
    }

    public async Task AcknowledgeDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default)
    {
        if (await store.DeadLetters.AcknowledgeAsync([deadLetterId], note, ct) == 0)
        {
            throw NotOpen(deadLetterId);
        }
    }

    private async Task<QueueTrainResult> RetryAsync(long deadLetterId, string? note, string? fromStep, CancellationToken ct)
    {
        using var span = Telemetry.StartQueueing("dead letters");
        return await store.RetryAsync([deadLetterId], note, fromStep, ct) is [var run]
            ? new QueueTrainResult(run.Id, run.ExternalId)
            : throw NotOpen(deadLetterId);
    }

    private static InvalidOperationException NoManifest(string externalId) =>
        new($"No manifest has the external id \"{externalId}\". IDataContext.Manifests lists them.");

    private static InvalidOperationException NotOpen(long id) =>
        new($"Dead letter {id} does not exist, or has been resolved already.");

    /// <summary>Where the train is known here, what it would refuse fails the caller now, and not a run later.</summary>
    private string? GivenInputOf(Manifest manifest, object? input)
    {
        if (input is null)
        {
            return null;
        }

        var given = TrainInput.Write(JsonSerializer.SerializeToElement(input, TraxJsonSerializationOptions.Default));
        TrainInput.Check(Overlay.Of(manifest.Input, given));
        var type = registry.FullNameByAlias.ContainsKey(manifest.Train) ? registry.Named(manifest.Train).InputType : null;
        return type is not null
            && InputSource.Mismatches(InputSchema.For(type), manifest.Input, InputSource.Read(manifest.InputFrom), given)
                is [_, ..] faults
            ? throw new ArgumentException($"The input does not fit {type.Name}. {string.Join(' ', faults)}", nameof(input))
            : given;
    }

    private async Task<Manifest> DeclareAsync(ManifestRequest request, CancellationToken ct)
    {
        await manifests.DeclareAsync([request], prunePrefix: null, ct);
        return await FindAsync(request.ExternalId, ct);
    }

    private async Task SwitchAsync(string externalId, bool isEnabled, CancellationToken ct) =>
        await declarer.DeclareAsync(
            [ManifestDefinition.Of(await FindOwnAsync(externalId, ct)) with { IsEnabled = isEnabled }], null, ct);

    private async Task<Manifest> FindAsync(string externalId, CancellationToken ct)
    {
        Limits.Name(externalId);
        await using var db = store.Read();
        return await db.Manifests.AsNoTracking().SingleOrDefaultAsync(
            manifest => manifest.Scope == placement.Scope && manifest.ExternalId == externalId && manifest.DeletedAt == null, ct)
            ?? throw NoManifest(externalId);
    }

    private async Task<Manifest> FindOwnAsync(string externalId, CancellationToken ct) =>
        await FindAsync(externalId, ct) is { Source: Source.Code } manifest
            ? manifest
            : throw new InvalidOperationException(
                $"\"{externalId}\" is declared by a TrainManifest resource. Change that resource instead.");
}
