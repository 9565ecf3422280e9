using Npgsql;
using Trax.Inputs;
using Trax.Storage.Postgres;
using Trax.Testing;

namespace Trax.Runtime.Tests.Inputs;

/// <summary>Checks what Trax believes of jsonb against a real PostgreSQL.</summary>
public sealed class JsonbTests : IAsyncLifetime
{
    private NpgsqlDataSource _database = null!;

    public async ValueTask InitializeAsync()
    {
        var server = await PostgresServer.SharedAsync();
        _database = NpgsqlDataSource.Create(ConnectionStrings.Parse(await server.CreateDatabaseAsync()));
    }

    public ValueTask DisposeAsync() => _database.DisposeAsync();

    [Fact]
    public async Task Check_refuses_the_numbers_and_escapes_that_jsonb_refuses_and_no_others()
    {
        string[] numbers =
            ["1e131071", "1e131072", "-12.5E+131070", "-12.5E+131071", "1e-16383", "1e-16384", "1.50e-16381", "1.50e-16382"];
        var strings = Seeded.TextOf("\\u0000", "\\ud83d", "\\uDE00", "\\uFFFD", "\\\\", "u0000", "\\n", "a", "😀").Cases(300)
            .Select(text => $"\"{StorableText.Clean(text, 100)}\"");

        foreach (var json in numbers.Concat(strings))
        {
            var ours = Record.Exception(() => TrainInput.Check(json));
            var theirs = await Record.ExceptionAsync(() => ThroughJsonb(json));
            Assert.True(ours is null == theirs is null, $"{json}: {ours?.Message} {theirs?.Message}");
        }
    }

    [Fact]
    public async Task Any_output_can_be_stored()
    {
        foreach (var text in Seeded.TextOf("\0", "\uD83D", "\uDE00", "\\", "u0000", "\"", "é").Cases(200))
        {
            var json =
                StorableText.Json(new Dictionary<string, string> { [text] = text }, TraxJsonSerializationOptions.Default, 90);
            Assert.StartsWith("{", await ThroughJsonb(json));
        }
    }

    [Fact]
    public async Task An_input_and_its_schema_survive_having_their_keys_reordered()
    {
        var drawing = new Drawing(new Square(2, new Circle(1e300)), [], new Dog("rex", true));

        var json = await ThroughJsonb(TrainInput.Storable("\uFEFF" + TrainInput.Write(drawing, typeof(Drawing))));

        var read = (Drawing)TrainInput.Read(json, typeof(Drawing));
        Assert.Equal((drawing.Main, drawing.Pet), (read.Main, read.Pet));
        Assert.Empty(InputSchema.Check(await ThroughJsonb(InputSchema.For(typeof(Drawing))), json));
    }

    private async Task<string> ThroughJsonb(string json)
    {
        await using var command = _database.CreateCommand("SELECT $1::jsonb::text");
        command.Parameters.AddWithValue(json);
        return (string)(await command.ExecuteScalarAsync())!;
    }
}
