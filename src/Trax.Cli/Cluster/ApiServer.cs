using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Trax.Cli.Cluster;

/// <summary>
/// Where an API server is, and how to log in to it. KubernetesClient is not used for this, because setting it up takes many times
/// as long as a whole command.
/// </summary>
internal sealed record ApiServer(Uri Url)
{
    public string? Namespace { get; init; }

    /// <summary>In PEM. Null for the system's.</summary>
    public string? Authorities { get; init; }

    public bool IsUnverified { get; init; }

    /// <summary>The name that its certificate has, if not the one in <see cref="Url"/>.</summary>
    public string? TlsName { get; init; }

    public Uri? Proxy { get; init; }

    /// <summary>The user's, in PEM like its <see cref="Key"/>.</summary>
    public string? Certificate { get; init; }

    public string? Key { get; init; }

    /// <summary>Gives the header's value for each request.</summary>
    public Func<string?> Authorization { get; init; } = () => null;

    /// <summary>Whether logging in makes this process call another server.</summary>
    public bool CallsOthers { get; init; }

    public string? ActsAs { get; init; }

    public IReadOnlyList<string> ActsAsGroups { get; init; } = [];

    public HttpClient NewClient()
    {
        var handler = new SocketsHttpHandler { Proxy = Proxy is null ? null : ProxyAt(Proxy), AllowAutoRedirect = false };
        if (Url.Scheme == Uri.UriSchemeHttps)
        {
            var proxy = Proxy ?? HttpClient.DefaultProxy.GetProxy(Url);
            if ((Authorities is not null || IsUnverified) && !CallsOthers && proxy?.Scheme != Uri.UriSchemeHttps)
            {
                SystemAuthorities.Skip();
            }

            Verify(handler.SslOptions);
            handler.SslOptions.ClientCertificateContext = Certificate is null ? null : Identify(Certificate, Key);
        }

        var client = new HttpClient(handler)
        {
            BaseAddress = new($"{Url.AbsoluteUri.TrimEnd('/')}/"),
            Timeout = Timeout.InfiniteTimeSpan,
            DefaultRequestHeaders = { Host = TlsName, UserAgent = { new("kubectl-trax", null) } },
        };
        if (ActsAs is not null)
        {
            client.DefaultRequestHeaders.Add("Impersonate-User", ActsAs);
        }

        if (ActsAsGroups.Count > 0)
        {
            client.DefaultRequestHeaders.Add("Impersonate-Group", ActsAsGroups);
        }

        return client;
    }

    private static WebProxy ProxyAt(Uri url) => new(url)
    {
        Credentials = url.UserInfo.Split(':', 2) is [var user, var password]
            ? new NetworkCredential(Uri.UnescapeDataString(user), Uri.UnescapeDataString(password))
            : null,
    };

    private static SslStreamCertificateContext Identify(string pem, string? key)
    {
        var (own, chain) = (X509Certificate2.CreateFromPem(pem, key), new X509Certificate2Collection());
        chain.ImportFromPem(pem);

        // Windows cannot use a key that is only in memory for TLS.
        own = OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pfx), null) : own;
        return SslStreamCertificateContext.Create(own, chain, offline: true);
    }

    private void Verify(SslClientAuthenticationOptions tls)
    {
        var trusted = new X509Certificate2Collection();
        if (Authorities is not null)
        {
            trusted.ImportFromPem(Authorities);
            tls.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            };
            tls.CertificateChainPolicy.CustomTrustStore.AddRange(trusted);
        }

        // As for kubectl, an authority in the kubeconfig need not be a root.
        tls.RemoteCertificateValidationCallback = (_, _, chain, errors) => errors == SslPolicyErrors.None || IsUnverified
            || (errors == SslPolicyErrors.RemoteCertificateChainErrors
                && chain!.ChainStatus.All(
                    one => one.Status is X509ChainStatusFlags.PartialChain or X509ChainStatusFlags.UntrustedRoot)
                && chain.ChainElements.Any(link => trusted.Any(one => one.RawData.SequenceEqual(link.Certificate.RawData))));
    }
}
