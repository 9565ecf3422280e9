namespace Trax.Faults.Harness;

/// <summary>
/// The place of one process and of its way to the database. Whoever is killed there gets a successor, as a pod would.
/// </summary>
internal sealed class Post
{
    private readonly Rig _rig;
    private readonly NodeSettings _settings;

    public Post(Rig rig, NodeSettings settings, int databasePort)
    {
        Relay = rig.Own(new Relay(databasePort));
        (_rig, _settings) = (rig, settings with { Database = rig.Through(Relay.Port) });
        Node = rig.Start(_settings);
    }

    public Relay Relay { get; }

    public Node Node { get; private set; }

    public async Task ReplaceAsync()
    {
        await Node.KillAsync();
        Node = _rig.Start(_settings);
    }

    /// <summary>Waits until its process is up. No fault but a kill may end one, at any point of its life.</summary>
    public Task UpAsync() => Eventually.True(
        () => Node.HasExited
            ? throw new InvalidOperationException($"A {_settings.Role} ended by itself, with {Node.ExitCode}:\n{Node.Log}")
            : Node.HasStarted,
        $"a {_settings.Role} to start",
        Rig.Patience);
}
