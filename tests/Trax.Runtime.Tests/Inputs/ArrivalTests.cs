using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Numerics;
using CsCheck;
using Microsoft.Extensions.DependencyInjection;
using Trax.Testing;

namespace Trax.Runtime.Tests.Inputs;

/// <summary>Whatever its type, an input is refused with a path, or its train sees what its caller saw.</summary>
[Trait(Speed.Name, Speed.Slow)]
public abstract class ArrivalTests(Provider provider) : AppTests(provider)
{
    private static readonly Gen<string> Words = Gen.OneOf("a", "B", "bb", "ab", "é", "zzz", "10", "9", "😀", " ", "$type");
    private static readonly Gen<List<string>> Lists = Words.List[0, 4];
    private static readonly Gen<List<KeyValuePair<string, int>>> Pairs =
        Lists.Select(keys => keys.Distinct().Select(KeyValuePair.Create).ToList());

    /// <summary>Each sets one member, and says whether every value of its type has to be carried.</summary>
    private static readonly Gen<(Parcel Parcel, bool MustArrive)> Parcels = Gen.OneOf(
        Carried(Gen.Long, value => new() { Long = value }),
        Carried(Gen.ULong, value => new() { Huge = (Int128)value * long.MaxValue }),
        Carried(Gen.Double.Where(value => double.IsFinite(value) && value != 0), value => new() { Double = value }),
        Carried(Gen.Decimal, value => new() { Decimal = value }),
        Carried(Gen.Guid, value => new() { Guid = value }),
        Carried(Gen.DateTime, value => new() { Time = DateTime.SpecifyKind(value, DateTimeKind.Utc) }),
        Carried(Gen.DateTimeOffset, value => new() { Moment = value }),
        Carried(Gen.TimeSpan, value => new() { Span = value }),
        Carried(Gen.Byte.Array[0, 8], value => new() { Bytes = value }),
        Carried(Gen.Int, value => new() { Id = new(value), Pair = (value, "x"), Complex = new(value, 1) }),
        Carried(Lists, value => new() { Basket = new Basket().With(value), Queue = new(value), Frozen = [.. value] }),
        Carried(Pairs, value => new() { Plain = new(value), Sorted = new(new Dictionary<string, int>(value)) }),
        Carried(Words, value => new() { Pet = value.Length > 1 ? new Dog(value, true) : new Animal(value) }),
        Doubtful(Seeded.TextOf("a", "\\", "\0", "😀"), value => new() { Text = value }),
        Doubtful(Gen.Int[0, 2], value => new() { Opaque = new(value) }),
        Doubtful(Gen.Int[0, 2], value => new() { Big = value }),
        Doubtful(Gen.Int[0, 2], value => new() { Tally = new Tally().Add(value) }),
        Doubtful(Gen.Int[0, 2], value => new() { Clamped = new() { Maximum = 1, Now = value } }),
        Doubtful(Gen.Bool, value => new() { Payment = value ? new CardPayment(1, "4111") : new Payment(1) }),
        Doubtful(Lists, value => new() { Stack = new(value) }),
        Doubtful(Lists, value => new() { Set = new(value, StringComparer.OrdinalIgnoreCase) }),
        Doubtful(Pairs, value => new() { Ordered = new(value) }));

    private readonly ConcurrentDictionary<int, Parcel> _arrived = [];

    [Fact]
    public async Task An_input_arrives_as_it_was_given_or_is_refused()
    {
        var (app, sent, refused) = (await StartAsync(), new List<Parcel>(), 0);
        foreach (var (number, (parcel, mustArrive)) in Parcels.Cases(300).Index())
        {
            try
            {
                await SendAsync(app, parcel with { Number = number });
                sent.Add(parcel with { Number = number });
            }
            catch (InvalidOperationException refusal) when (!mustArrive)
            {
                Assert.StartsWith("$.", refusal.Message);
                refused++;
            }
        }

        await Eventually.True(() => _arrived.Count == sent.Count, "every input to arrive");
        Assert.All(sent, parcel => Assert.Equal(parcel.Seen(), _arrived[parcel.Number].Seen()));
        Assert.InRange(refused, 30, 120);
    }

    [Fact]
    public async Task The_keys_of_a_dictionary_come_in_the_same_order_from_every_store()
    {
        await SendAsync(
            await StartAsync(), new() { Plain = new() { ["é"] = 1, ["zz"] = 2, ["b"] = 3, ["aaa"] = 4, ["B"] = 5 } });

        await Eventually.True(() => !_arrived.IsEmpty, "the input to arrive");
        Assert.Equal(["B", "b", "zz", "é", "aaa"], _arrived[0].Plain!.Keys);
    }

    private static Gen<(Parcel, bool)> Carried<T>(Gen<T> values, Func<T, Parcel> pack) => values.Select(one => (pack(one), true));

    private static Gen<(Parcel, bool)> Doubtful<T>(Gen<T> values, Func<T, Parcel> pack) =>
        values.Select(one => (pack(one), false));

    private static Task<Manifest> SendAsync(TestApp app, Parcel parcel) =>
        app.Scheduler.ScheduleOnceAsync<ParcelTrain, Parcel>($"parcel-{parcel.Number}", parcel, TimeSpan.Zero);

    private Task<TestApp> StartAsync() =>
        Start(new AppSetup { Trains = [typeof(ParcelTrain)], Services = services => services.AddSingleton(_arrived) });

    public sealed class InMemory() : ArrivalTests(Provider.InMemory);

    public sealed class OnPostgres() : ArrivalTests(Provider.Postgres);

    private sealed record Parcel : IManifestProperties
    {
        public int Number { get; init; }
        public long Long { get; init; }
        public Int128 Huge { get; init; }
        public double Double { get; init; }
        public decimal Decimal { get; init; }
        public Guid Guid { get; init; }
        public DateTime Time { get; init; }
        public DateTimeOffset Moment { get; init; }
        public TimeSpan Span { get; init; }
        public byte[] Bytes { get; init; } = [];
        public string Text { get; init; } = "";
        public OrderId Id { get; init; }
        public OpaqueId Opaque { get; init; }
        public (int, string) Pair { get; init; } = (0, "");
        public Complex Complex { get; init; }
        public BigInteger? Big { get; init; }
        public Basket Basket { get; init; } = new();
        public Tally? Tally { get; init; }
        public Clamped? Clamped { get; init; }
        public Animal? Pet { get; init; }
        public Payment? Payment { get; init; }
        public Queue<string> Queue { get; init; } = [];
        public Stack<string> Stack { get; init; } = [];
        public ImmutableArray<string> Frozen { get; init; } = [];
        public HashSet<string> Set { get; init; } = [];
        public Dictionary<string, int>? Plain { get; init; }
        public SortedDictionary<string, int> Sorted { get; init; } = [];
        public OrderedDictionary<string, int> Ordered { get; init; } = [];

        /// <summary>What a train could tell of it, found out without the serializer.</summary>
        public string Seen() => string.Join(
            '|', Long, Huge, Double, Decimal, Guid, $"{Time:O} {Moment:O}", Span, Convert.ToHexString(Bytes), Text, Id.Value,
            Opaque, Pair, Complex, Big, Listed(Basket.Items), Tally, Clamped?.Now, Pet, Payment, Listed(Queue), Listed(Stack),
            Listed(Frozen), Listed(Set.Select(item => $"{item} {Set.Contains(item.ToUpperInvariant())}")),
            Listed((Plain ?? []).OrderBy(pair => pair.Value)), Listed(Sorted), Listed(Ordered));

        private static string Listed<T>(IEnumerable<T> items) => string.Join(',', items);
    }

    private sealed class ParcelTrain(ConcurrentDictionary<int, Parcel> arrived) : ServiceTrain<Parcel, Unit>
    {
        protected override Task<Either<Exception, Unit>> RunInternal(Parcel input)
        {
            arrived[input.Number] = input;
            return Task.FromResult<Either<Exception, Unit>>(default(Unit));
        }
    }
}
