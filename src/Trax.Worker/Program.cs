using Trax;
using Trax.Worker.Commands;
using Trax.Worker.Http;

if (args is ["install", var folder])
{
    return await Installation.CopyToAsync(folder);
}

var allowsCommands = bool.TryParse(Environment.GetEnvironmentVariable("Trax__AllowCommands"), out var isAllowed) && isAllowed;
if (allowsCommands)
{
    CommandVariables.SetAside();
    Linux.HideThisProcess();
}

var worker = TraxWorker.Create(args);
worker.Services.AddSingleton(_ => GuardedHttpClient.Create());
if (!allowsCommands)
{
    worker.Withhold<ICommandTrain, CommandTrain>();
}

return await worker.RunAsync();
