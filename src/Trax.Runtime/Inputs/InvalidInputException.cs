namespace Trax.Inputs;

/// <summary>A train's input cannot be stored, or does not fit its type. The message is for whoever sent it.</summary>
internal sealed class InvalidInputException(string message, Exception? cause = null) : InvalidOperationException(message, cause)
{
    /// <summary>The message, for a result or a step's value that was held to the rules for inputs.</summary>
    public string AboutValue => Message.StartsWith("The input", StringComparison.Ordinal) ? $"It{Message[9..]}" : Message;
}
