using System.Numerics;
using System.Security.Claims;
using Trax.Dashboard.Installations;
using Trax.Storage;

namespace Trax.Dashboard.Access;

/// <summary>
/// What the visitor may see and do. What is shown rests on answers that are a few seconds old at most, and each change on a
/// new one. Only the live connection's own thread calls this.
/// </summary>
internal sealed class Permissions(Visitor visitor, Installation installation, TimeProvider time, RightsReview? review = null)
{
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(10);

    private readonly Dictionary<(Right, string?), Task<string?>> _answers = [];
    private Task<IReadOnlyList<string>>? _inUse;
    private ClaimsPrincipal? _user;
    private long _since;

    /// <summary>The scopes in which the visitor has these rights.</summary>
    public async Task<Scopes> ScopesAsync(Right rights)
    {
        if (await RefusalAsync(rights, scope: null) is null)
        {
            return installation.Scopes;
        }

        _inUse = _inUse is null or { IsFaulted: true } ? installation.InUseAsync() : _inUse;
        var names = await _inUse;
        var refusals = await Task.WhenAll(names.Select(name => RefusalAsync(rights, name)));
        return new Scopes([.. names.Where((_, index) => refusals[index] is null)]);
    }

    /// <summary>Those that the visitor may see. They may be in namespaces that the database has never heard of.</summary>
    public async Task<List<DeclaredResource>> VisibleAsync(Right rights, IReadOnlyList<DeclaredResource> resources)
    {
        var refusals = await RefusalAsync(rights, scope: null) is null
            ? new string?[resources.Count]
            : await Task.WhenAll(resources.Select(resource => RefusalAsync(rights, resource.Scope)));
        return [.. resources.Where((_, index) => refusals[index] is null).OrderBy(resource => (resource.Scope, resource.Name))];
    }

    /// <summary>Whether to offer a change. It is <see cref="DemandAsync"/> that decides.</summary>
    public async Task<bool> MayAsync(Right rights, string scope)
    {
        try
        {
            return visitor.MayWrite && (await RefusalAsync(rights, null) is null || await RefusalAsync(rights, scope) is null);
        }
        catch (RightsUnknownException)
        {
            return false;
        }
    }

    public async Task DemandAsync(Right rights, string scope)
    {
        visitor.DemandWrite();
        if (review is null)
        {
            return;
        }

        foreach (var right in Each(rights))
        {
            if (await review(visitor.User, right, scope) is { } refusal)
            {
                _answers.Clear();
                throw new InvalidOperationException($"Nothing was done. {refusal}");
            }
        }
    }

    /// <summary>What the visitor lacks of these rights, or null for nothing.</summary>
    public async Task<string?> RefusalAsync(Right rights, string? scope)
    {
        if (review is null)
        {
            return null;
        }

        // A connection that is taken up again may be somebody else's.
        if (_user != visitor.User || time.GetElapsedTime(_since) > Memory)
        {
            (_user, _since, _inUse) = (visitor.User, time.GetTimestamp(), null);
            _answers.Clear();
        }

        foreach (var right in Each(rights))
        {
            if (!_answers.TryGetValue((right, scope), out var answer) || answer.IsFaulted)
            {
                _answers[(right, scope)] = answer = review(visitor.User, right, scope);
            }

            if (await answer is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private static IEnumerable<Right> Each(Right rights) =>
        Enum.GetValues<Right>().Where(right => BitOperations.IsPow2((int)right) && rights.HasFlag(right));
}
