using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Trax.Faults;

public sealed partial class DoJob(Ledger ledger, ILogger<DoJob> logger) : Junction<Job, string>
{
    public const int FloodLines = 2_000_000;

    private const string BadText = "a\0b\ud83dc";
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(50);

    public override async Task<string> Run(Job input)
    {
        var start = ledger.Start(Context);
        var how = CallEnd.Returned;
        try
        {
            await Task.Delay(input.Milliseconds, CancellationToken);
            var text = string.Concat(Enumerable.Repeat(input.Text, input.Repeat));
            return await ActAsync(Context.Attempt <= input.Times ? input.Act : Act.Work, text);
        }
        catch (Exception error)
        {
            how = error is OperationCanceledException && CancellationToken.IsCancellationRequested
                ? CallEnd.Stopped : CallEnd.Threw;
            throw;
        }
        finally
        {
            ledger.End(Context, start, how);
        }
    }

    private async Task<string> ActAsync(Act act, string text)
    {
        switch (act)
        {
            case Act.Throw:
                Said(text);
                throw new InvalidOperationException(text);
            case Act.TimeOutByItself:
                throw new TaskCanceledException(
                    "The request timed out.", new TimeoutException(), new CancellationToken(canceled: true));
            case Act.Wait:
                await GateAsync();
                return text;
            case Act.WaitAndReturn:
                await GateAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                return CancellationToken.IsCancellationRequested ? "late" : text;
            case Act.Block:
                while (!ledger.GateIsOpen)
                {
                    Thread.Sleep(Glance);
                }

                return text;
            case Act.KillProcess:
                Process.GetCurrentProcess().Kill();
                throw new UnreachableException();
            case Act.Flood:
                return await FloodAsync(text);
            case Act.ReturnBadText:
                Said(BadText);
                return BadText;
            case Act.ThrowBadText:
                throw new InvalidOperationException(BadText);
            default:
                return text;
        }
    }

    private async Task GateAsync()
    {
        while (!ledger.GateIsOpen)
        {
            await Task.Delay(Glance, CancellationToken);
        }
    }

    /// <summary>Each line is a string of its own, so keeping them would show.</summary>
    private async Task<string> FloodAsync(string text)
    {
        for (var number = 1; number <= FloodLines; number++)
        {
            var line = $"{number} {text}";
            Said(line);
        }

        await File.WriteAllTextAsync(ledger.PathOf("flooded"), "");
        await GateAsync();
        return text;
    }

    [LoggerMessage(LogLevel.Information, "{Text}")]
    private partial void Said(string text);
}
