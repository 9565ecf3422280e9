using System.Net;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Http.HttpResults;
using Trax.Dashboard.Access;

namespace Trax.Operator.Dashboard;

/// <summary>
/// Ends a browser's session. The issuer still knows that browser, and would sign it in again at the next request without a
/// question. So a cookie marks it as signed out, until somebody asks to sign in.
/// </summary>
internal static class SignOut
{
    public const string Path = "/sign-out";

    private const string SignInPath = "/sign-in";
    private const string Mark = "trax-signed-out";

    public static Task ServeAsync(HttpContext context, RequestDelegate next, DashboardSettings settings)
    {
        var request = context.Request;
        if (request.Path == Path && HttpMethods.IsPost(request.Method) && Gate.IsSameOrigin(request))
        {
            return EndSessionAsync(context);
        }

        var isSignedIn = context.User.Identity?.IsAuthenticated == true;
        if (request.Path == SignInPath)
        {
            var to = request.Query["to"] is [{ } asked] && IsOwnPage(asked) ? asked : "/";
            return isSignedIn
                ? Results.Redirect(to).ExecuteAsync(context)
                : context.ChallengeAsync(new OpenIdConnectChallengeProperties { RedirectUri = to, Prompt = "login" });
        }

        // The gate answers these two without beginning a sign-in.
        return isSignedIn || !request.Cookies.ContainsKey(Mark) || Gate.Is(context, "/_session") || Gate.Is(context, "/_blazor")
            ? next(context)
            : ShowAsync(context, settings.Title);
    }

    /// <summary>For a browser that has signed in again.</summary>
    public static void Forget(HttpResponse response) => response.Cookies.Delete(Mark);

    /// <summary>A header takes only ASCII, and the links to here have the rest escaped.</summary>
    private static bool IsOwnPage(string address) =>
        address.StartsWith('/') && RedirectHttpResult.IsLocalUrl(address) && address.All(char.IsAscii);

    private static async Task EndSessionAsync(HttpContext context)
    {
        await context.SignOutAsync();
        context.Response.Cookies.Append(Mark, "1", new()
        {
            HttpOnly = true,
            SameSite = SameSiteMode.Lax,
            Secure = context.Request.IsHttps,
            MaxAge = TimeSpan.FromDays(365),
        });
        context.Response.Redirect("/");
    }

    /// <summary>The page stands alone, because the dashboard's files are behind the sign-in too.</summary>
    private static Task ShowAsync(HttpContext context, string title)
    {
        context.Response.Headers.CacheControl = "no-store";
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'";
        var page = $$"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
              <meta name="viewport" content="width=device-width, initial-scale=1">
              <meta name="color-scheme" content="light dark">
              <title>Signed out · {{WebUtility.HtmlEncode(title)}}</title>
              <link rel="icon" href="data:,">
              <style>body { margin: 30vh 16px 0; font: 16px system-ui, sans-serif; text-align: center; }</style>
            </head>
            <body>
              <main>
                <h1>You are signed out</h1>
                <p><a href="{{SignInPath}}?to={{Uri.EscapeDataString(context.Request.GetEncodedPathAndQuery())}}">Sign in</a></p>
              </main>
            </body>
            </html>
            """;
        return Results.Text(page, "text/html; charset=utf-8").ExecuteAsync(context);
    }
}
