using System.Security.Claims;
using System.Text.Json;
using k8s.Autorest;
using k8s.Models;
using Trax.Dashboard.Access;
using Trax.Operator.Machinery;

namespace Trax.Operator.Dashboard;

/// <summary>Asks the API server whether a user could do with kubectl what the dashboard is about to do for them.</summary>
internal sealed class AccessReviews(ApiClient api, OperatorSettings settings) : IDisposable
{
    private const string Path = "apis/authorization.k8s.io/v1/subjectaccessreviews";
    private const string Own = "trax.dev";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <summary>A page may ask about hundreds of namespaces at once.</summary>
    private readonly SemaphoreSlim _calls = new(16);

    /// <inheritdoc cref="RightsReview"/>
    public async Task<string?> ReviewAsync(ClaimsPrincipal session, Right right, string? scope)
    {
        if (KubernetesUser.OfSession(session) is not { } user)
        {
            return "You are not signed in.";
        }

        var (group, resource, verbs) = RuleOf(right);
        var ns = right is Right.ReadInstallation or Right.ChangeInstallation ? settings.Namespace : scope;
        foreach (var verb in verbs)
        {
            if (!await IsAllowedAsync(user, new() { Group = group, Resource = resource, Verb = verb, NamespaceProperty = ns }))
            {
                return $"Kubernetes does not let {user.Name} {verb} {resource}.{group}{(ns is null ? "" : $" in {ns}")}.";
            }
        }

        return null;
    }

    public void Dispose() => _calls.Dispose();

    private static (string Group, string Resource, string[] Verbs) RuleOf(Right right) => right switch
    {
        Right.ReadHistory => (Own, "runqueries", ["create", "watch"]),
        Right.ReadManifests => (Own, "trainmanifests", ["list"]),
        Right.ReadGroups => (Own, "manifestgroups", ["list"]),
        Right.ReadPools => (Own, "workerpools", ["list"]),
        Right.ReadDeadLetters => (Own, "deadletters", ["list"]),
        Right.ReadNotifiers => (Own, "notifiers", ["list"]),
        Right.ReadCalendars => (Own, "calendars", ["list"]),
        Right.CreateRuns => (Own, "trainruns", ["create"]),
        Right.ChangeRuns => (Own, "trainruns", ["patch"]),
        Right.ChangeManifests => (Own, "trainmanifests", ["patch"]),
        Right.ChangeGroups => (Own, "manifestgroups", ["patch"]),
        Right.ChangePools => (Own, "workerpools", ["patch"]),
        Right.ChangeDeadLetters => (Own, "deadletters", ["patch"]),
        Right.ReadInstallation => ("apps", "deployments", ["get"]),
        Right.ChangeInstallation => ("apps", "deployments", ["patch"]),
        _ => throw new ArgumentOutOfRangeException(nameof(right), right, "It is not a single right."),
    };

    private async Task<bool> IsAllowedAsync(KubernetesUser user, V1ResourceAttributes wanted)
    {
        var review = new V1SubjectAccessReview
        {
            // The API server gives this group to everybody whom it has recognised.
            Spec = new() { User = user.Name, Groups = [.. user.Groups, "system:authenticated"], ResourceAttributes = wanted },
        };
        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            await _calls.WaitAsync(deadline.Token);
            try
            {
                using var answer = await api.SendAsync(HttpMethod.Post, Path, review, deadline.Token);
                return answer.RootElement.GetProperty("status").GetProperty("allowed").GetBoolean();
            }
            finally
            {
                _calls.Release();
            }
        }
        catch (Exception error) when (error
            is HttpOperationException or HttpRequestException or IOException or OperationCanceledException or JsonException)
        {
            var cause = error is HttpOperationException refusal
                ? $"The API server answers: {refusal.Explanation}"
                : "The API server does not answer.";
            throw new RightsUnknownException(
                $"Kubernetes cannot be asked what you may do, so nothing is shown or done. {cause}", error);
        }
    }
}
