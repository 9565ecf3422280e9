using Trax.Retries;

namespace Trax.Worker.Commands;

/// <param name="LastLines">The end of what it wrote to standard output. The run's log has the rest.</param>
internal sealed record CommandOutput(IReadOnlyList<string> LastLines);

internal sealed class CommandFailedException(string message, int exitCode) : Exception(message), IExitFailure
{
    public int ExitCode => exitCode;
}

internal interface ICommandTrain : IServiceTrain<CommandInput, CommandOutput>;

internal sealed class CommandTrain : ServiceTrain<CommandInput, CommandOutput>, ICommandTrain
{
    protected override Route<CommandOutput> Junctions() => Chain<RunCommand>();
}
