using System.Diagnostics;
using System.Globalization;
using System.Threading.Channels;

namespace Trax.Faults.Rigging;

internal sealed record NodeSettings(string Role = "worker")
{
    /// <summary>The way to the database, if it is not the direct one.</summary>
    public string? Database { get; init; }

    /// <summary>A file with the same address, as a pool's pod has its Secret.</summary>
    public string? DatabaseFile { get; init; }

    /// <summary>The namespace that it works for, if any.</summary>
    public string? Scope { get; init; }

    public TimeSpan Lease { get; init; } = Rig.DefaultLease;

    /// <summary>Whether it is the program that was built on the first release.</summary>
    public bool IsFirstRelease { get; init; }

    public int Concurrency { get; init; } = 8;

    public string DrainTimeout { get; init; } = "20m";

    /// <summary>Where a scheduler posts its notifications.</summary>
    public string? Webhook { get; init; }

    /// <summary>The managed heap beyond which it runs out of memory, in bytes. 0 for no limit.</summary>
    public long HeapLimit { get; init; }

    /// <summary>The most threads that its pool may have. 0 for no limit.</summary>
    public int ThreadLimit { get; init; }
}

/// <summary>A scheduler or a worker in a process of its own.</summary>
internal sealed class Node : IAsyncDisposable
{
    private readonly Process _process;
    private readonly string _log;
    private readonly Channel<long> _heapSizes = Channel.CreateUnbounded<long>();
    private volatile bool _hasStarted;

    public Node(NodeSettings settings, string path)
    {
        _log = path + ".log";
        File.WriteAllText(_log, "");
        var program = settings.IsFirstRelease
            ? Repository.FirstReleaseOf("Trax.Faults.Node")
            : Path.Combine(AppContext.BaseDirectory, "Trax.Faults.Node");
        _process = new Command(program, settings.Role, path, settings.Lease.TotalSeconds.ToString(CultureInfo.InvariantCulture))
        {
            Environment = new Dictionary<string, string?>
            {
                ["Trax__Database"] = settings.Database,
                ["Trax__DatabaseFile"] = settings.DatabaseFile,
                ["Trax__Scope"] = settings.Scope,
                ["Trax__Concurrency"] = $"{settings.Concurrency}",
                ["Trax__DrainTimeout"] = settings.DrainTimeout,
                ["WEBHOOK"] = settings.Webhook,
                ["DOTNET_GCHeapHardLimit"] = $"{settings.HeapLimit:X}",
                ["DOTNET_ThreadPool_ForceMaxWorkerThreads"] = $"{settings.ThreadLimit:X}",

                // The runtime would leave its sockets in the temporary folder each time that it is killed.
                ["DOTNET_EnableDiagnostics"] = "0",
            },
        }.Start();
        Keep(_process.StandardOutput);
        Keep(_process.StandardError);
    }

    public bool HasStarted => _hasStarted;

    public bool HasExited => _process.HasExited;

    public int ExitCode => _process.ExitCode;

    public string Log => File.ReadAllText(_log);

    public Task LoggedAsync(string text) =>
        Eventually.True(() => Log.Contains(text, StringComparison.Ordinal), $"\"{text}\" in {_log}", Rig.Patience);

    public async Task KillAsync()
    {
        _process.Kill();
        await ExitCodeAsync();
    }

    public Task TerminateAsync() => Signal.SendAsync(_process.Id, "TERM");

    public async Task<int> ExitCodeAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(Rig.Patience);
        return _process.ExitCode;
    }

    /// <summary>Stops the process until the result is disposed, or the test's own process ends.</summary>
    public async Task<IAsyncDisposable> PauseAsync()
    {
        var resume = new Cleanup("""kill -s CONT "$1" """, $"{_process.Id}");
        await Signal.SendAsync(_process.Id, "STOP");
        return resume;
    }

    public Task SetClockErrorAsync(TimeSpan error) => _process.StandardInput.WriteLineAsync($"clock {(long)error.TotalSeconds}");

    /// <summary>The bytes that survive a full garbage collection.</summary>
    public async Task<long> LiveHeapAsync()
    {
        await _process.StandardInput.WriteLineAsync("heap");
        return await _heapSizes.Reader.ReadAsync().AsTask().WaitAsync(Rig.Patience);
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        _process.Dispose();
    }

    /// <summary>On a thread of its own, because even an asynchronous read of a pipe would hold one of the pool's.</summary>
    private void Keep(StreamReader output) => new Thread(() =>
    {
        while (output.ReadLine() is { } line)
        {
            if (line == "started")
            {
                _hasStarted = true;
            }
            else if (line.Split(' ') is ["heap", var bytes])
            {
                _heapSizes.Writer.TryWrite(long.Parse(bytes, CultureInfo.InvariantCulture));
            }

            lock (_heapSizes)
            {
                File.AppendAllLines(_log, [line]);
            }
        }
    })
    { IsBackground = true }.Start();
}
