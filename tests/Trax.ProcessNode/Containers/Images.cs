using Trax.ProcessNode.Api;

namespace Trax.ProcessNode.Containers;

/// <summary>What an image name stands for, whatever its registry and tag.</summary>
internal sealed class Images(NodeSettings settings)
{
    public const string Postgres = "postgres";

    public Image Find(string reference)
    {
        var name = reference.Split('@')[0].Split('/')[^1].Split(':')[0];
        var link = new FileInfo(Path.Combine(settings.State, "images", name));
        if (link.LinkTarget is { } program)
        {
            var folder = Path.GetDirectoryName(program)!;
            return new Image(Path.GetFileName(folder), program, folder);
        }

        return name switch
        {
            Postgres => new Image(name, settings.PostgresEntrypoint) { StopSignal = Signal.Interrupt },
            "busybox" or "alpine" => new Image(name, "sh"),
            _ => throw new CannotStartException(
                "ErrImagePull", $"Failed to pull image \"{reference}\": no program stands for {name} (see scripts/cluster load)"),
        };
    }
}

/// <param name="Id">Differs for each build of a program, which is how scripts/cluster tells that a Pod is outdated.</param>
/// <param name="Entrypoint">What runs when the container has no <c>command</c>.</param>
/// <param name="Folder">The program's files, which a real image has in /app.</param>
internal sealed record Image(string Id, string Entrypoint, string? Folder = null)
{
    public Signal StopSignal { get; init; } = Signal.Terminate;
}
