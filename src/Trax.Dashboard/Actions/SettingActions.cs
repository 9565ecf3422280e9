using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Access;
using Trax.Dashboard.Installations;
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

    public Task ConfigureAsync(ManifestGroup group, GroupDefinition definition) => audit.RunAsync(
        Right.ChangeGroups, [group.Scope], $"configure the group {group.Name}", () => group.Source == Source.Resource
            ? throw new InvalidOperationException($"A ManifestGroup declares {group.Name}. Change that resource instead.")
            : installation.Store.Manifests.DeclareGroupsAsync([definition], default));

    /// <summary>Stores settings for every process of a scope. They are in force in this one when it returns.</summary>
    public Task StoreAsync(string scope, Dictionary<string, string?> values) => audit.RunAsync(
        scope == SchedulerOverrides.OperatorScope ? Right.ChangeInstallation : Right.ChangePools, [scope],
        $"set {string.Join(", ", values.Keys)}", async () =>
        {
            await installation.Store.Settings.SetAsync(scope, values, default);
            await settings.LoadAsync(default);
        });
}
