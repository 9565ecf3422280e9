using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Access;
using Trax.Dashboard.Groups;
using Trax.Dashboard.Installations;
using Trax.Schedules;
using Trax.Scheduling;
using Trax.Settings;
using Trax.Storage;

namespace Trax.Dashboard.Actions;

/// <summary>Changes what is configured. What a Kubernetes resource declares is refused, since Git would put it back.</summary>
internal sealed class SettingActions(Installation installation, StoredSettings settings, Audit audit)
{
    public Task SwitchAsync(Manifest manifest, bool isEnabled) => audit.RunAsync(
        Right.ChangeManifests, [manifest.Scope], $"{(isEnabled ? "resume" : "suspend")} {manifest.ExternalId}", async () =>
        {
            await using var db = installation.Store.Read();
            var stored = await db.Manifests.AsNoTracking().SingleAsync(now => now.Id == manifest.Id);
            if (stored is not { Source: Source.Code, DeletedAt: null })
            {
                throw new InvalidOperationException(
                    $"{stored.ExternalId} has been deleted, or a TrainManifest declares it. Nothing was changed.");
            }

            await new Declarer(installation.Store)
                .DeclareAsync([ManifestDefinition.Of(stored) with { IsEnabled = isEnabled }], null, default);
        });

    /// <summary>Changes some of a group's settings, and leaves the others as they are stored now.</summary>
    /// <param name="group">Which.</param>
    /// <param name="edit">Makes the changes.</param>
    /// <param name="changes">The same, for the log.</param>
    public Task ConfigureAsync(ManifestGroup group, Func<GroupDefinition, GroupDefinition> edit, IEnumerable<Change> changes) =>
        audit.RunAsync(Right.ChangeGroups, [group.Scope], $"{Said(changes)} in the group {group.Name}", async () =>
        {
            await using var db = installation.Store.Read();
            if (await db.ManifestGroups.AsNoTracking().SingleOrDefaultAsync(now => now.Id == group.Id)
                is not { Source: Source.Code } stored)
            {
                throw new InvalidOperationException(
                    $"{group.Name} has been deleted, or a ManifestGroup declares it. Nothing was changed.");
            }

            await installation.Store.Manifests.DeclareGroupsAsync([edit(GroupField.DefinitionOf(stored))], default);
        });

    /// <summary>Stores settings for every process of a scope. They are in force in this one when it returns.</summary>
    public Task StoreAsync(string scope, Dictionary<string, string?> values, IEnumerable<Change> changes) => audit.RunAsync(
        scope == SchedulerOverrides.OperatorScope ? Right.ChangeInstallation : Right.ChangePools, [scope],
        Said(changes) + (Scopes.IsNamespace(scope) ? $" in {scope}" : ""), async () =>
        {
            await installation.Store.Settings.SetAsync(scope, values, default);
            await settings.LoadAsync(default);
        });

    private static string Said(IEnumerable<Change> changes) =>
        "change " + CronWords.List(changes.Select(one => $"{one.What} from {one.From} to {one.To}").DefaultIfEmpty("nothing"));
}

/// <summary>One setting's old and new value, in words.</summary>
internal sealed record Change(string What, string From, string To);
