using System.IO.Compression;
using Microsoft.AspNetCore.Authentication;

namespace Trax.Operator.Dashboard;

/// <summary>Makes a session with hundreds of groups fit into cookies, so that no replica has to keep it.</summary>
internal sealed class CompressedTickets : IDataSerializer<AuthenticationTicket>
{
    /// <summary>As cookies this is 16 KB, half of the headers that Kestrel takes. More would lock the browser out.</summary>
    public const int MostBytes = 12_000;

    public byte[] Serialize(AuthenticationTicket model)
    {
        using var packed = new MemoryStream();
        using (var packer = new BrotliStream(packed, CompressionLevel.SmallestSize))
        {
            packer.Write(TicketSerializer.Default.Serialize(model));
        }

        return packed.ToArray();
    }

    /// <summary>It is given only what has been found to be the dashboard's own.</summary>
    public AuthenticationTicket? Deserialize(byte[] data)
    {
        using var plain = new MemoryStream();
        using var unpacker = new BrotliStream(new MemoryStream(data), CompressionMode.Decompress);
        unpacker.CopyTo(plain);
        return TicketSerializer.Default.Deserialize(plain.ToArray());
    }
}
