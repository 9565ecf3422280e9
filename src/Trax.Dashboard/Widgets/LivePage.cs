using System.ComponentModel;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Routing;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Dashboard.Access;
using Trax.Dashboard.Browser;
using Trax.Dashboard.Installations;
using Trax.Storage;

namespace Trax.Dashboard.Widgets;

/// <summary>
/// A page of the dashboard. It loads when it opens, when its query changes, and at the user's polling interval.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract partial class LivePage : ComponentBase, IDisposable
{
    private readonly CancellationTokenSource _closed = new();
    private readonly SemaphoreSlim _loading = new(1, 1);

    private protected LivePage()
    {
    }

    /// <summary>The address whose data is on show. Null until the first has been loaded.</summary>
    internal string? Loaded { get; private set; }

    /// <summary>Why the last load failed.</summary>
    internal string? Problem { get; private set; }

    /// <summary>The scopes in which the visitor may read all that this page shows. No query goes beyond them.</summary>
    internal Scopes Visible { get; private set; } = new([]);

    /// <summary>What the visitor lacks, if that is why the page has nothing to show.</summary>
    internal string? Refusal { get; private set; }

    internal bool LacksData => NeedsData && !Installation.HasData;

    [Inject] private protected Installation Installation { get; set; } = null!;

    [Inject] private protected NavigationManager Navigation { get; set; } = null!;

    [Inject] private protected Visitor Visitor { get; set; } = null!;

    [Inject] private protected Permissions Permissions { get; set; } = null!;

    [Inject] private protected Viewer Viewer { get; set; } = null!;

    [Inject] private protected Notices Notices { get; set; } = null!;

    [Inject] private protected AddressBar AddressBar { get; set; } = null!;

    [Inject] private protected JobNames Jobs { get; set; } = null!;

    private protected virtual bool NeedsData => true;

    /// <summary>What it takes to see a namespace on this page.</summary>
    private protected abstract Right Needs { get; }

    private protected Address Address { get; private set; } = null!;

    /// <summary>The scopes that the address asks for.</summary>
    private protected Scopes Scopes => Visible.Narrowed(Address["namespace"]);

    [Inject] private TrainCatalogue Trains { get; set; } = null!;

    [Inject] private ILogger<LivePage> Logger { get; set; } = null!;

    /// <inheritdoc/>
    public void Dispose()
    {
        Navigation.LocationChanged -= Follow;
        _closed.Cancel();
        GC.SuppressFinalize(this);
    }

    /// <inheritdoc/>
    protected override async Task OnInitializedAsync()
    {
        Address = new Address(Navigation.Uri);
        Navigation.LocationChanged += Follow;
        await RefreshAsync();
        _ = PollAsync();
    }

    private protected abstract Task LoadAsync(CancellationToken ct);

    /// <summary>What the address asks for, or null if it names no job.</summary>
    private protected async Task<JobFilter?> WantedJobsAsync(
        TraxDbContext db, CancellationToken ct, IQueryable<string>? moreTrains = null) => Address["job"] is { } job
        ? await JobFilter.MatchAsync(
            job, db.Manifests.In(Scopes).OfTrain(Address["train"]),
            [.. await Trains.FullNamesAsync(Scopes, ct), .. moreTrains is null ? [] : await moreTrains.ToListAsync(ct)], ct)
        : null;

    /// <summary>Does what a button stands for, and tells the user how it went in the sentence that it returns.</summary>
    private protected async Task ActAsync(Func<Task<string>> action)
    {
        try
        {
            Notices.Done(await action());
        }
        catch (Exception error)
        {
            Notices.Failed(error.Message);
        }

        await RefreshAsync();
    }

    private protected async Task RefreshAsync()
    {
        await _loading.WaitAsync();
        try
        {
            if (!Visitor.IsAdmitted || LacksData || _closed.IsCancellationRequested)
            {
                return;
            }

            if (Visitor.HasSession && !await Viewer.IsStillSignedInAsync(isIdle: true))
            {
                Problem = "Your session has ended or cannot be checked.";
            }
            else
            {
                Address = new Address(Navigation.Uri);
                Viewer.Now = await Installation.NowAsync(_closed.Token);
                Visible = await Permissions.ScopesAsync(Needs);
                Refusal = Scopes.Names is [] ? await Permissions.RefusalAsync(Needs, Address["namespace"]) : null;
                await LoadAsync(_closed.Token);
                (Loaded, Problem) = (Address.Whole, null);
            }
        }
        catch (Exception error)
        {
            if (!_closed.IsCancellationRequested && Problem != DatabaseErrors.Explain(error) && error is not FormatException)
            {
                CannotLoad(Logger, error, GetType().Name);
            }

            // What was loaded before stays on show, unless the visitor may no longer be allowed to see it.
            (Loaded, Problem) = (error is RightsUnknownException ? null : Loaded, DatabaseErrors.Explain(error));
        }
        finally
        {
            _loading.Release();
        }

        StateHasChanged();
    }

    [LoggerMessage(LogLevel.Warning, "The dashboard cannot load {Page}")]
    private static partial void CannotLoad(ILogger logger, Exception error, string page);

    private async Task PollAsync()
    {
        const ConfigureAwaitOptions Quietly =
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;
        while (!_closed.IsCancellationRequested)
        {
            await Task.Delay(TimeSpan.FromSeconds(Viewer.Preferences.PollingSeconds), _closed.Token).ConfigureAwait(Quietly);
            await RefreshAsync();
        }
    }

    private void Follow(object? sender, LocationChangedEventArgs change)
    {
        if (new Address(change.Location).Path == Address.Path)
        {
            _ = RefreshAsync();
        }
    }
}
