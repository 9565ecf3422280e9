using Trax.Cli;
using Trax.Cli.Cluster;
using Trax.Cli.Shell;

SystemAuthorities.MayBeSkipped = true;
return await Plugin.RunAsync(args, new Terminal(Console.OpenStandardInput(), Console.Out, Console.Error));
