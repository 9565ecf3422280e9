using System.Text.Json;
using Microsoft.AspNetCore.Components;
using Microsoft.JSInterop;
using Microsoft.JSInterop.Infrastructure;
using NodaTime;

namespace Trax.Dashboard.Browser;

/// <summary>The browser that shows the dashboard: its settings, its time zone, and the calls into dashboard.js.</summary>
internal sealed class Viewer(IJSRuntime js)
{
    /// <summary>Well above the largest input, so that it is the input's own limit that explains itself.</summary>
    private const long LargestForm = 8 * 1024 * 1024;

    private DateTimeZone _ownZone = DateTimeZone.Utc;

    public Preferences Preferences { get; private set; } = new();

    public DateTimeZone Zone => Preferences.ShowsUtc ? DateTimeZone.Utc : _ownZone;

    /// <summary>The store's time when the page was last loaded.</summary>
    public DateTime Now { get; set; } = DateTime.UnixEpoch;

    public async Task LoadAsync()
    {
        var found = await CallAsync<string?[]>("trax.load") ?? [null, null];
        Preferences = Preferences.Read(found[0]);
        _ownZone = DateTimeZoneProviders.Tzdb.GetZoneOrNull(found[1] ?? "") ?? DateTimeZone.Utc;
    }

    public async Task SaveAsync(Preferences preferences)
    {
        Preferences = preferences;
        await TellAsync("trax.save", preferences.ToJson());
    }

    public DateTime Local(DateTime utc) => Instant.FromDateTimeUtc(utc).InZone(Zone).ToDateTimeUnspecified();

    public DateTime Utc(DateTime local) => Zone.AtLeniently(LocalDateTime.FromDateTime(local)).ToDateTimeUtc();

    /// <summary>Has the page load afresh, and so lead to the sign-in, once its browser is no longer this user's.</summary>
    public Task WatchSessionAsync(string user) => TellAsync("trax.watchSession", user);

    /// <summary>Only the browser knows that another tab has signed out, because that changes nothing but its cookies.</summary>
    /// <param name="isIdle">Whether to keep the question from prolonging a sliding session.</param>
    public Task<bool> IsStillSignedInAsync(bool isIdle) => CallAsync<bool>("trax.checkSession", isIdle);

    public Task PointOutAsync(ElementReference form, string? field) => TellAsync("trax.pointOut", form, field);

    public Task RevealAsync(ElementReference graph) => TellAsync("trax.reveal", graph);

    public Task GoToAsync(string address) => TellAsync("Blazor.navigateTo", address);

    public Task SwitchThemeAsync() => TellAsync("trax.switchTheme");

    public Task OpenAsync(ElementReference dialog) => TellAsync("trax.open", dialog);

    public Task SetTitleAsync(string title) => TellAsync("trax.setTitle", title);

    /// <summary>As a stream, because a message on the live connection holds only 32 KB, and a longer one would end it.</summary>
    public async Task<IReadOnlyDictionary<string, string>> ReadAsync(ElementReference form)
    {
        await using var reference = await js.InvokeAsync<IJSStreamReference>("trax.read", form);
        if (reference.Length > LargestForm)
        {
            throw new InvalidOperationException(
                "This is far over the limit of 1 MiB. Keep large data elsewhere, and pass a reference to it.");
        }

        await using var stream = await reference.OpenReadStreamAsync(LargestForm);
        return (await JsonSerializer.DeserializeAsync<Dictionary<string, string>>(stream))!;
    }

    private async Task TellAsync(string function, params object?[] arguments) =>
        await CallAsync<IJSVoidResult>(function, arguments);

    /// <summary>Gives the default if the tab has closed or lost its connection, which it may do at any moment.</summary>
    private async Task<T?> CallAsync<T>(string function, params object?[] arguments)
    {
        try
        {
            return await js.InvokeAsync<T>(function, arguments);
        }
        catch (Exception error) when (error is JSDisconnectedException or OperationCanceledException)
        {
            return default;
        }
    }
}
