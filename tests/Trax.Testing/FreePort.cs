using System.Net;
using System.Net.Sockets;

namespace Trax.Testing;

/// <summary>Loopback ports for servers that tests start.</summary>
public static class FreePort
{
    // Below the kernel's ephemeral range, so that no outgoing connection takes a port while its server restarts,
    // and below the range that scripts/cluster draws from.
    private const int First = 10_000;
    private const int Blocks = 10;
    private const int BlockSize = 1_000;

    // Test programs run side by side, so each listens on the first port of a block, and has the block's others to itself.
    private static readonly Lazy<TcpListener> Block = new(TakeBlock);

    private static int cursor = Random.Shared.Next(BlockSize);

    /// <summary>A port that nothing listens on, that no other test program gets, and that this one has not had lately.</summary>
    public static int Next()
    {
        var first = ((IPEndPoint)Block.Value.LocalEndpoint).Port;
        for (var tries = 0; tries < BlockSize; tries++)
        {
            var port = first + 1 + (Interlocked.Increment(ref cursor) % (BlockSize - 1));
            if (CanBind(port))
            {
                return port;
            }
        }

        throw new InvalidOperationException($"No port from {first + 1} to {first + BlockSize - 1} is free.");
    }

    private static TcpListener TakeBlock()
    {
        foreach (var block in Enumerable.Range(0, Blocks).Shuffle())
        {
            var listener = new TcpListener(IPAddress.Loopback, First + (block * BlockSize));
            try
            {
                listener.Start();
                return listener;
            }
            catch (SocketException)
            {
                listener.Dispose();
            }
        }

        throw new InvalidOperationException($"{Blocks} test programs are running already. Wait until one has ended.");
    }

    private static bool CanBind(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
