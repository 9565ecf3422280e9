using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Cluster;

/// <summary>A server on loopback has a certificate for api.test from an intermediate authority.</summary>
public sealed class TlsTests
{
    [Theory]
    [InlineData("certificate-authority: root.pem, tls-server-name: api.test", true)]
    [InlineData("certificate-authority: intermediate.pem, tls-server-name: api.test", true)]
    [InlineData("insecure-skip-tls-verify: true", true)]
    [InlineData("certificate-authority: root.pem", false)]
    [InlineData("certificate-authority: impostor.pem, tls-server-name: api.test", false)]
    [InlineData("tls-server-name: api.test", false)]
    public async Task A_credential_goes_only_to_a_server_that_the_kubeconfig_trusts(string trust, bool isSent)
    {
        using var folder = new Folder();
        using var root = Issue("root", null);
        using var intermediate = Issue("intermediate", root);
        using var impostor = Issue("intermediate", null);
        using var own = Issue("api.test", intermediate);
        folder.Write("root.pem", root.ExportCertificatePem());
        folder.Write("intermediate.pem", intermediate.ExportCertificatePem());
        folder.Write("impostor.pem", impostor.ExportCertificatePem());
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var kubeconfig = folder.Write("config", $$$"""
            current-context: here
            contexts: [{name: here, context: {cluster: here, user: me}}]
            clusters: [{name: here, cluster: {server: "https://{{{listener.LocalEndpoint}}}", {{{trust}}}}}]
            users: [{name: me, user: {token: secret}}]
            """);

        var receiving = ReceiveAsync(listener, SslStreamCertificateContext.Create(own, [intermediate], offline: true));
        var result = await RunAsync("runs", "--kubeconfig", kubeconfig);

        Assert.Contains(isSent ? "Log in again" : "cannot be reached", result.Error);
        Assert.Equal(isSent, (await receiving).Contains("Authorization: Bearer secret"));
    }

    private static async Task<List<string>> ReceiveAsync(TcpListener listener, SslStreamCertificateContext certificate)
    {
        var request = new List<string>();
        await using var tls = new SslStream(new NetworkStream(await listener.AcceptSocketAsync(), ownsSocket: true));
        try
        {
            await tls.AuthenticateAsServerAsync(new SslServerAuthenticationOptions { ServerCertificateContext = certificate });
            using var reader = new StreamReader(tls);
            while (await reader.ReadLineAsync() is [_, ..] line)
            {
                request.Add(line);
            }

            await tls.WriteAsync("HTTP/1.1 401 Unauthorized\r\nContent-Length: 0\r\n\r\n"u8.ToArray());
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            // The plugin has hung up.
        }

        return request;
    }

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(name != "api.test", false, 0, critical: true));
        if (issuer is null)
        {
            return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        }

        using var signed = request.Create(issuer, issuer.NotBefore, issuer.NotAfter, [1]);
        return signed.CopyWithPrivateKey(key);
    }
}
