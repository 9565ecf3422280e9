namespace Trax.Resources;

internal static class TrainNames
{
    /// <summary>The ready-made worker's train that runs a command.</summary>
    public const string Command = "ICommandTrain";

    /// <summary>A Job pool's train that runs its pod as it is written.</summary>
    public const string Container = "IContainerTrain";

    /// <summary>A train's name without its namespace or enclosing type, as the SQL function trax.short_name gives it.</summary>
    public static string Short(string train) => train[(train.LastIndexOfAny(['.', '+']) + 1)..];
}
