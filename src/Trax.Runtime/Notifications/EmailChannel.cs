using System.Net;
using System.Net.Mail;
using System.Net.Mime;
using System.Text;
using Trax.Schedules;

namespace Trax.Notifications;

/// <summary>Plain text over SMTP. Of users' text, only a job's name is in a header, and that is one line.</summary>
internal sealed class EmailChannel(SmtpServer server, IReadOnlyList<string> to) : IChannel
{
    public static bool IsAddress(string? text) => MailAddress.TryCreate(text, out var address) && address.Address == text
        && !text.Any(c => char.IsControl(c) || char.IsWhiteSpace(c));

    public async Task SendAsync(Message message, CancellationToken ct)
    {
        try
        {
            using var mail = new MailMessage
            {
                From = new(server.From),
                Subject = $"[Trax] {message.Title}",
                SubjectEncoding = Encoding.UTF8,
                Body = BodyOf(message).ReplaceLineEndings("\r\n"),
                BodyEncoding = Encoding.UTF8,
                BodyTransferEncoding = TransferEncoding.Base64,
                Headers = { ["Message-ID"] = $"<{message.Id:N}@trax.dev>", ["Auto-Submitted"] = "auto-generated" },
            };
            to.ToList().ForEach(address => mail.To.Add(new MailAddress(address)));
            using var client = new SmtpClient(server.Host, server.Port)
            {
                EnableSsl = server.StartTls,
                Credentials = server.User is null ? null : new NetworkCredential(server.User, server.Password),
            };
            await client.SendMailAsync(mail, ct);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            throw new DeliveryException($"The mail was not accepted: {error.GetBaseException().Message}");
        }
    }

    private static string BodyOf(Message message) => string.Join("\n\n", (IEnumerable<string>)
    [
        .. message.Items.Select(item => string.Join('\n', new[]
        {
            item.Title,
            message.Scope is "" ? null : $"Namespace: {message.Scope}",
            item.Tick is { } tick ? $"Tick: {Moments.Format(tick)}" : null,
            $"Cause: {item.Cause}",
            item.Log is [] ? null : $"The log ends with:{string.Concat(item.Log.Select(line => $"\n    {line}"))}",
            item.Link is null ? null : $"Dashboard: {item.Link}",
            item.Command is null ? null : $"Command: {item.Command}",
        }.OfType<string>())),
        .. message.Omitted == 0 ? [] : new[] { $"And {message.Omitted} more." },
    ]);
}
