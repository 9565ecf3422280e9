using Trax.Dashboard.Installations;

namespace Trax.Dashboard.Actions;

/// <summary>Throws unless the user satisfies a train's <c>[TraxAuthorize]</c>, where this process can read that.</summary>
internal sealed class TrainGuard(TrainCatalogue catalogue, ITrainAuthorizationService authorization)
{
    public async Task DemandAsync(string scope, string name)
    {
        foreach (var train in await catalogue.NamedAsync(scope, name, default))
        {
            if (train.Registration is { Authorization.Count: > 0 } guarded)
            {
                await authorization.AuthorizeAsync(guarded, default);
            }
        }
    }
}
