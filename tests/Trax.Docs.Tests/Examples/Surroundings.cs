using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Trax.Docs.Tests.Examples;

/// <summary>
/// The app that examples are taken to be part of. A block holds usings, statements and types, in any order. Its statements
/// are its own, and its types are shared with the rest of its page.
/// </summary>
internal static class Surroundings
{
    private const string App = """
        global using Microsoft.AspNetCore.Builder;
        global using Microsoft.AspNetCore.Hosting;
        global using Microsoft.AspNetCore.Http;
        global using Microsoft.Extensions.Configuration;
        global using Microsoft.Extensions.DependencyInjection;
        global using Microsoft.Extensions.Hosting;
        global using Microsoft.Extensions.Logging;
        global using Trax;
        global using Trax.Samples;

        public partial class Program
        {
            string[] args;
            string connectionString;
            CancellationToken ct;
            IServiceCollection services;
            WebApplicationBuilder builder;
            WebApplication app;
            ITraxScheduler scheduler;
            ITrainExecutionService execution;
            ITrainClient trains;
            ITrainBus bus;
            IDataContext data;
            Microsoft.EntityFrameworkCore.DbContext db;
        }
        """;

    /// <summary>What the compiler refuses in the blocks of one page.</summary>
    public static List<Diagnostic> Errors(params IEnumerable<Block> blocks) =>
    [
        .. Compiler.Compile([Compiler.Parse(App), .. blocks.SelectMany(Place)]).GetDiagnostics()
            .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error),
    ];

    private static IEnumerable<SyntaxTree> Place(Block block)
    {
        var unit = Compiler.Parse(block.Text).GetCompilationUnitRoot();
        var usings = Located(unit.Usings);
        var statements = Located(unit.Members.OfType<GlobalStatementSyntax>());
        var types = Located(unit.Members.Where(member => member is not GlobalStatementSyntax));
        yield return Compiler.Parse($"{usings}{types}{unit.EndOfFileToken.ToFullString()}");
        yield return Compiler.Parse(
            $"{usings}partial class Program {{ async Task<int> Line{block.Line}() {{\n{statements}return 0; }} }}");

        // So that an error points into the page.
        string Located(IEnumerable<SyntaxNode> nodes) => string.Concat(nodes.Select(node =>
            $"#line {block.Line + block.Text.AsSpan(0, node.FullSpan.Start).Count('\n')} " +
            $"\"{block.Page}\"\n{node.ToFullString()}\n"));
    }
}
