using System.Diagnostics;
using System.Globalization;
using Microsoft.Extensions.Hosting;

namespace Trax.Faults;

/// <summary>Talks to the test over the standard streams. When the test has gone, so does this process.</summary>
internal sealed class Orders(IHostApplicationLifetime lifetime, WrongClock clock) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        lifetime.ApplicationStarted.Register(() => Console.WriteLine("started"));
        new Thread(Obey) { IsBackground = true }.Start();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private void Obey()
    {
        while (Console.ReadLine()?.Split(' ') is { } order)
        {
            if (order is ["clock", var seconds])
            {
                clock.SetError(TimeSpan.FromSeconds(long.Parse(seconds, CultureInfo.InvariantCulture)));
            }
            else if (order is ["heap"])
            {
                Console.WriteLine($"heap {GC.GetTotalMemory(forceFullCollection: true)}");
            }
        }

        Console.Error.WriteLine("The test has closed this process's input.");
        Process.GetCurrentProcess().Kill();
    }
}
