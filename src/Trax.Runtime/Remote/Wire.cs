using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Trax.Inputs;

namespace Trax.Remote;

/// <summary>How messages are written and read, on every transport.</summary>
internal static class Wire
{
    /// <summary>An input at its limit, each character of which may need escaping once more, and the fields around it.</summary>
    public const int LargestRequest = (2 * TrainInput.MostBytes) + (16 * 1024);

    public const string Cancelled = "Cancelled";
    public const string UnknownAttempt = "UnknownAttempt";
    public const string UnknownType = "UnknownType";
    public const string InvalidRequest = "InvalidRequest";
    public const string UnreadableOutput = "UnreadableOutput";
    public const string DeliveryFailed = "DeliveryFailed";

    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        // No message is ever part of a page, and the default would write six bytes for each quote in an input.
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter() },
        AllowDuplicateProperties = false,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static byte[] Write<T>(T message) => JsonSerializer.SerializeToUtf8Bytes(message, Options);

    public static string WriteText<T>(T message) => JsonSerializer.Serialize(message, Options);

    /// <exception cref="JsonException">It is no such message. The exception's text is fit for whoever sent it.</exception>
    public static T Read<T>(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json.StartsWith("\uFEFF"u8) ? json[3..] : json, Options)
                ?? throw new JsonException("It is null.");
        }
        catch (JsonException error)
        {
            throw new JsonException($"The message is not a {typeof(T).Name}. {StorableText.Clean(error.Message, 500)}", error);
        }
    }

    public static T Read<T>(string json) => Read<T>(System.Text.Encoding.UTF8.GetBytes(json));

    public static T Error<T>(string type, string message, long metadataId = 0)
        where T : RemoteResponse, new() =>
        new() { MetadataId = metadataId, IsError = true, ExceptionType = type, ErrorMessage = message };

    /// <summary>An attempt that is unfinished is no error.</summary>
    public static T Report<T>(Metadata attempt)
        where T : RemoteResponse, new() => attempt.TrainState switch
        {
            TrainState.Failed => Report<T>(TrainExceptionData.Of(attempt)),
            TrainState.Cancelled => Error<T>(Cancelled, $"{attempt.Name} was cancelled.", attempt.Id),
            _ => new T { MetadataId = attempt.Id },
        };

    public static T Report<T>(TrainExceptionData failure)
        where T : RemoteResponse, new() => new()
        {
            MetadataId = failure.MetadataId,
            IsError = true,
            ExceptionType = failure.Exception,
            ErrorMessage = failure.Message,
            FailureJunction = failure.Junction,
            StackTrace = failure.StackTrace,
        };
}
