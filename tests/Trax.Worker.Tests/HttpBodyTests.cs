using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Trax.Worker.Http;

namespace Trax.Worker.Tests;

public sealed class HttpBodyTests : HttpTests
{
    [Theory]
    [InlineData("text/plain; charset=ISO-8859-1", "4772F6DF65", "Größe")]
    [InlineData("text/plain; charset=\"ISO-8859-1\"", "4772F6DF65", "Größe")]
    [InlineData("text/plain;charset=latin1", "4772F6DF65", "Größe")]
    [InlineData("text/plain; charset=windows-1252", "3580", "5€")]
    [InlineData("text/plain; charset=Shift_JIS", "93FA967B", "日本")]
    [InlineData("text/plain; charset=utf8", "C3A9", "é")]
    [InlineData("text/plain; charset=utf-16", "FEFF00E9", "é")]
    [InlineData("application/json", "EFBBBF7B7D", "{}")]
    [InlineData("text/html", "3C6D65746120636861727365743D6B6F69382D723EC4", "<meta charset=koi8-r>д")]
    public async Task A_response_is_read_in_the_charset_that_it_names(string type, string bytes, string text)
    {
        Answer = async http =>
        {
            http.Response.ContentType = type;
            await http.Response.Body.WriteAsync(Convert.FromHexString(bytes));
        };

        Assert.Equal(text, (await RunAsync(Request)).Body);
    }

    [Theory]
    [InlineData("gzip", "thanks")]
    [InlineData("x-gzip", "thanks")]
    [InlineData("deflate", "thanks")]
    [InlineData("br", "thanks")]
    [InlineData("zstd", "[not shown: the response is encoded as zstd]")]
    public async Task A_compressed_response_is_unpacked_or_says_that_it_is_not(string encoding, string body)
    {
        Answer = async http =>
        {
            http.Response.Headers.ContentEncoding = encoding;
            await using Stream packing = encoding switch
            {
                "deflate" => new ZLibStream(http.Response.Body, CompressionLevel.Fastest),
                "br" => new BrotliStream(http.Response.Body, CompressionLevel.Fastest),
                _ => new GZipStream(http.Response.Body, CompressionLevel.Fastest),
            };
            await packing.WriteAsync("thanks"u8.ToArray());
        };

        Assert.Equal(body, (await RunAsync(Request)).Body);
    }

    [Theory]
    [InlineData("text/plain; charset=\"iso-8859-1\"", "é", 1)]
    [InlineData("text/plain; charset=utf-16", "é", 4)]
    [InlineData("application/xml", "<?xml version='1.0' encoding='ISO-8859-1'?>é", 44)]
    [InlineData("text/plain; charset=unheard-of", "plain", 5)]
    public async Task A_body_is_sent_in_the_charset_that_it_names(string type, string body, int bytes)
    {
        await RunAsync(Request with { Method = "POST", Body = body, ContentType = type });

        Assert.Equal($"{bytes}", Assert.Single(Requests).Headers["Content-Length"]);
    }

    [Theory]
    [InlineData("iso-8859-1", "body: it holds U+20AC, which iso-8859-1 does not have.")]
    [InlineData("unheard-of", "contentType: the charset \"unheard-of\" is unknown.")]
    public async Task A_body_that_cannot_be_sent_in_its_charset_is_not_sent(string charset, string message)
    {
        var failure =
            await FailureOfAsync(Request with { Method = "POST", Body = "5€", ContentType = $"text/plain; charset={charset}" });

        Assert.StartsWith(message, failure.Message);
        Assert.Empty(Requests);
    }

    [Fact]
    public async Task Of_a_response_without_end_it_reads_only_the_start()
    {
        Answer = async http =>
        {
            while (!http.RequestAborted.IsCancellationRequested)
            {
                await http.Response.WriteAsync(new string('x', 8_192));
            }
        };

        Assert.Equal(new HttpResponseOutput(200, new string('x', 64 * 1024), IsCut: true), await RunAsync(Request));
    }
}
