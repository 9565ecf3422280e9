using System.Text.RegularExpressions;
using Trax.Operator.Destinations;

namespace Trax.Operator.Notifiers;

/// <summary>The chart's values smtp.</summary>
/// <param name="Server">Null if there is none.</param>
/// <param name="AllowedRecipients">Patterns. None allows every address.</param>
internal sealed record MailSettings(SmtpServer? Server, IReadOnlyList<string> AllowedRecipients)
{
    public static MailSettings Read(IConfiguration configuration)
    {
        var section = configuration.GetSection("Trax:Operator:Smtp");
        return new(
            section["Host"] is null ? null : section.Get<SmtpServer>(),
            section[nameof(AllowedRecipients)]?.Split(',', StringSplitOptions.RemoveEmptyEntries) ?? []);
    }

    public bool Allows(string address) =>
        AllowedRecipients is [] || RemoteSettings.Matches(AllowedRecipients, address, RegexOptions.IgnoreCase);
}
