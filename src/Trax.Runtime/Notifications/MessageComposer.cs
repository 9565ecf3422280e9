using Microsoft.EntityFrameworkCore;
using Trax.Inputs;
using Trax.Records;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Notifications;

/// <summary>Sums up any number of notifications in one message of bounded size.</summary>
internal static class MessageComposer
{
    public const int MostItems = 100;

    private const int ItemsWithLog = 3;
    private const int LogLines = 10;
    private const int LongestLine = 200;
    private const int LongestCause = 500;

    /// <summary>Null if it holds nothing that the recipient selects.</summary>
    public static async Task<Message?> ComposeAsync(IStore store, DueMessage due, Recipient recipient, CancellationToken ct)
    {
        await using var db = store.Read();
        var stamped = db.Notifications.AsNoTracking()
            .Where(one => one.NotifierId == due.NotifierId && one.MessageId == due.Id && one.Scope == recipient.Scope);
        var groups = await stamped.GroupBy(one => new { one.Event, one.Job, one.IsManifest })
            .Select(same => new { same.Key, Count = same.Sum(one => one.Count), Last = same.Max(one => one.Id) }).ToListAsync(ct);
        groups.RemoveAll(group => !recipient.Selects(group.Key.Job, group.Key.IsManifest));
        var counts = groups.OrderBy(group => group.Last).Take(MostItems).ToDictionary(group => group.Last, group => group.Count);
        if (await stamped.Where(one => counts.Keys.Contains(one.Id)).OrderBy(one => one.Id).ToListAsync(ct) is not [_, ..] latest)
        {
            return null;
        }

        List<MessageItem> items = [];
        foreach (var one in latest)
        {
            items.Add(new($"{one.Event}", NameOf(one), counts[one.Id], StorableText.Clean(one.Cause, LongestCause)!)
            {
                Tick = one.Tick,
                Log = items.Count < ItemsWithLog ? await LogOfAsync(db, one, ct) : [],
                Link = recipient.Dashboard is { } site ? $"{site.TrimEnd('/')}/data/{await PageOfAsync(db, one, ct)}" : null,
                Command = recipient.CommandFor(one),
            });
        }

        return new(due.Id, recipient.Scope, latest[^1].CreatedAt, items)
        {
            Counts = groups.GroupBy(group => group.Key.Event).OrderBy(same => same.Key)
                .ToDictionary(same => $"{same.Key}", same => same.Sum(group => group.Count)),
            Omitted = groups.Count - items.Count,
        };
    }

    /// <summary>Without a resource's namespace, or a train's.</summary>
    private static string NameOf(Notification one) =>
        OneLine(!one.IsManifest ? one.Job[(one.Job.LastIndexOfAny(['.', '+']) + 1)..]
            : one.Job.StartsWith($"{one.Scope}/", StringComparison.Ordinal) ? one.Job[(one.Scope.Length + 1)..]
            : one.Job);

    private static string OneLine(string text) =>
        StorableText.Clean(
            string.Concat(text.Select(c => char.IsControl(c) || c is '\u2028' or '\u2029' ? ' ' : c)), LongestLine)!;

    private static async Task<string> PageOfAsync(TraxDbContext db, Notification one, CancellationToken ct) =>
        one.DeadLetterId is { } letter ? $"dead-letters/{letter}"
        : !one.IsManifest ? "work-queue"
        : $"manifests/{await db.Manifests.Where(row => row.Scope == one.Scope && row.ExternalId == one.Job)
            .Select(row => (long?)row.Id).FirstOrDefaultAsync(ct)}".TrimEnd('/');

    private static async Task<List<string>> LogOfAsync(TraxDbContext db, Notification one, CancellationToken ct)
    {
        if (!await db.Metadatas.AnyAsync(attempt => attempt.Id == one.MetadataId && attempt.Scope == one.Scope, ct))
        {
            return [];
        }

        var last = await db.Logs.Where(line => line.MetadataId == one.MetadataId).OrderByDescending(line => line.Id)
            .Take(LogLines).Select(line => line.Message).ToListAsync(ct);
        return [.. last.Select(line => OneLine(OutputLines.Plain(line))).Reverse()];
    }
}
