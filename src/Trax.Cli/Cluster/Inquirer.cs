using System.Net;
using Trax.Cli.Shell;
using Trax.Resources.Queries;

namespace Trax.Cli.Cluster;

/// <summary>Asks the operator about a namespace, through a <see cref="RunQueryResource"/> for each question.</summary>
internal sealed class Inquirer(Connection api) : IDisposable
{
    private readonly SealingKey _key = new();

    public async Task<Answer> AskAsync(string ns, Question question, CancellationToken ct)
    {
        try
        {
            var spec = new JsonObject
            {
                ["publicKey"] = _key.PublicKey,
                ["question"] = JsonSerializer.SerializeToNode(question, QueryJson.Default.Question),
            };
            await foreach (var query in api.WatchAsync(await api.CreateAsync(Kind.Query, ns, "query", spec, ct), ct))
            {
                if (query.Json.TryGetProperty("status", out var status) && status.TryGetProperty("answer", out var box))
                {
                    await using var json = _key.Open(box.GetString()!, status.GetProperty("publicKey").GetString()!);
                    var answer = JsonSerializer.Deserialize(json, QueryJson.Default.Answer)!;
                    return answer.Error is { } error ? throw new CommandException(error) : answer;
                }
            }
        }
        catch (ApiException refusal) when (refusal.Status == HttpStatusCode.Forbidden)
        {
            throw new CommandException(
                $"{refusal.Message.TrimEnd('.')}. Reading runs takes create and watch on runqueries.{Resource.Group} in {ns}, "
                + "which the role view has wherever the chart's rbac.userRoles is on.");
        }

        throw new ApiException(null, $"the operator has not answered. See whether it is running, and whether it watches {ns}.");
    }

    public void Dispose() => _key.Dispose();
}
