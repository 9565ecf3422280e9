using GraphQL;
using GraphQL.Execution;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Trax.GraphQL.Fields;
using Trax.Inputs;

namespace Trax.GraphQL.Serving;

/// <summary>Decides what a caller learns of an exception.</summary>
internal sealed partial class ErrorTranslator(IHostEnvironment environment, ILogger<ErrorTranslator> logger)
{
    public Task TranslateAsync(UnhandledExceptionContext context)
    {
        context.Exception = context.OriginalException switch
        {
            TrainException failed => Failed(failed),
            TrainAuthorizationException refused => Refusals.Forbidden(refused.Message),
            InvalidInputException invalid => Refusals.InvalidInput(invalid.Message),
            OperationCanceledException => new ExecutionError("The run was cancelled.") { Code = "CANCELLED" },
            var other => Internal(other, context.FieldContext?.FieldDefinition.Name),
        };
        return Task.CompletedTask;
    }

    private ExecutionError Failed(TrainException failed) => new(failed.Message)
    {
        Code = "TRAIN_FAILED",
        Extensions = WithStackTrace(failed.Failure.StackTrace, new()
        {
            ["exception"] = failed.Failure.Exception,
            ["junction"] = failed.Failure.Junction,
            ["metadataId"] = failed.Failure.MetadataId,
        }),
    };

    private ExecutionError Internal(Exception error, string? field)
    {
        Unexpected(error, field);
        return new ExecutionError("The server could not answer this. Its log says why.")
        {
            Code = "INTERNAL",
            Extensions = WithStackTrace(error.ToString(), []),
        };
    }

    private Dictionary<string, object?> WithStackTrace(string? stackTrace, Dictionary<string, object?> extensions)
    {
        if (environment.IsDevelopment())
        {
            extensions["stackTrace"] = stackTrace;
        }

        return extensions;
    }

    [LoggerMessage(LogLevel.Error, "A GraphQL request failed at {Field}")]
    private partial void Unexpected(Exception error, string? field);
}
