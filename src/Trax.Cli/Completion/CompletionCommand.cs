using Trax.Cli.Shell;

namespace Trax.Cli.Completion;

internal sealed class CompletionCommand : Command
{
    public CompletionCommand(Terminal terminal)
        : base("completion", "Prints the script for kubectl's completion. Install it on PATH as kubectl_complete-trax.") =>
        SetAction(_ => terminal.Out.Write($"#!/bin/sh\nexec kubectl-trax {Completer.Verb} \"$@\"\n"));
}
