namespace Trax.Dashboard.Forms;

/// <summary>A refusal that is one field's fault. Its form leads the user to that field.</summary>
/// <param name="control">The name of the field's control.</param>
/// <param name="message">What is wrong, and the way out.</param>
internal sealed class FieldException(string control, string message) : FormatException(message)
{
    public string Control => control;
}
