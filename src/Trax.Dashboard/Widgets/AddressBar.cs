using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Routing;
using Trax.Dashboard.Browser;

namespace Trax.Dashboard.Widgets;

/// <summary>
/// Changes the address and its filters. The address that the server knows moves only once the browser has confirmed it, so a
/// second change that comes before that has to build on the first.
/// </summary>
internal sealed class AddressBar : IDisposable
{
    private readonly NavigationManager _navigation;
    private readonly Viewer _viewer;
    private readonly List<string> _unconfirmed = [];

    public AddressBar(NavigationManager navigation, Viewer viewer)
    {
        (_navigation, _viewer) = (navigation, viewer);
        navigation.LocationChanged += Confirm;
    }

    public void Set(string name, string? value)
    {
        _unconfirmed.Add(_navigation.GetUriWithQueryParameters(
            _unconfirmed is [.., var latest] ? latest : _navigation.Uri,
            new Dictionary<string, object?> { [name] = value is "" ? null : value, [Address.Cursor] = null }));
        Open(_unconfirmed[^1]);
    }

    /// <summary>Not by <c>NavigateTo</c>, which logs an error if the tab has gone, or goes before it has answered.</summary>
    public void Open(string address) => _ = _viewer.GoToAsync(address);

    public void Dispose() => _navigation.LocationChanged -= Confirm;

    private void Confirm(object? sender, LocationChangedEventArgs change) =>
        _unconfirmed.RemoveRange(0, _unconfirmed.IndexOf(change.Location) is >= 0 and var index ? index + 1 : _unconfirmed.Count);
}
