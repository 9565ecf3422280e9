using System.IO.Compression;
using System.Security.Cryptography;

namespace Trax.Resources.Queries;

/// <summary>
/// One side's key for an answer, which passes through etcd, audit logs and every watcher of the cluster. The two sides agree on
/// a secret by ECDH on P-256, and neither stores its private key, so whatever copy of an answer is left there cannot be read.
/// </summary>
internal sealed class SealingKey : IDisposable
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    private readonly ECDiffieHellman _key = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);

    public string PublicKey => Convert.ToBase64String(_key.ExportSubjectPublicKeyInfo());

    /// <summary>Compresses and encrypts. The result is the nonce, the tag and the cipher text, in Base64.</summary>
    /// <exception cref="CryptographicException">The other side's key is not one.</exception>
    public string Seal(ReadOnlySpan<byte> message, string theirKey)
    {
        using var packed = new MemoryStream();
        using (var deflate = new DeflateStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            deflate.Write(message);
        }

        var box = new byte[NonceBytes + TagBytes + packed.Length];
        RandomNumberGenerator.Fill(box.AsSpan(0, NonceBytes));
        using var cipher = CipherWith(theirKey);
        cipher.Encrypt(
            box.AsSpan(0, NonceBytes), packed.ToArray(), box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes));
        return Convert.ToBase64String(box);
    }

    public Stream Open(string sealedMessage, string theirKey)
    {
        var box = Convert.FromBase64String(sealedMessage);
        var packed = new byte[box.Length - NonceBytes - TagBytes];
        using var cipher = CipherWith(theirKey);
        cipher.Decrypt(box.AsSpan(0, NonceBytes), box.AsSpan(NonceBytes + TagBytes), box.AsSpan(NonceBytes, TagBytes), packed);
        return new DeflateStream(new MemoryStream(packed), CompressionMode.Decompress);
    }

    public void Dispose() => _key.Dispose();

    private AesGcm CipherWith(string theirKey)
    {
        using var theirs = ECDiffieHellman.Create();
        try
        {
            theirs.ImportSubjectPublicKeyInfo(Convert.FromBase64String(theirKey), out _);
            return new AesGcm(_key.DeriveKeyFromHash(theirs.PublicKey, HashAlgorithmName.SHA256), TagBytes);
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new CryptographicException(error.Message, error);
        }
    }
}
