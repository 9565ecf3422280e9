namespace Trax.Runtime.Tests.Trains;

/// <summary>Trains that are made with <c>new</c>, as in a user's own unit test.</summary>
public sealed class RouteTests
{
    [Fact]
    public async Task A_junction_takes_the_latest_value_of_its_type_from_anywhere_before_it() =>
        Assert.Equal("4 letters", await Run<string>("mile", route => route.Chain<Measure>().Chain<Halve>().Chain<Describe>()));

    [Fact]
    public async Task A_later_value_replaces_an_earlier_one_of_its_type() =>
        Assert.Equal(9, await Run<int>("mile", route => route.Chain<Measure>().Chain<Describe>().Chain<Measure>()));

    [Fact]
    public async Task A_junction_can_ask_for_an_interface_of_an_earlier_value() =>
        Assert.Equal('m', await Run<char>("mile", route => route.Chain<FirstOf>()));

    [Fact]
    public async Task A_tuple_is_split_into_its_parts() =>
        Assert.Equal(2.5, await Run<double>("miles", route => route.Chain<Inspect>().Chain<Halve>()));

    [Fact]
    public async Task A_tuple_is_put_together_from_the_values_of_its_parts() =>
        Assert.Equal(("mile", 2.0), await Run<(string, double)>("mile", route => route.Chain<Measure>().Chain<Halve>()));

    [Fact]
    public async Task A_tuple_with_two_parts_of_one_type_keeps_their_order() =>
        Assert.Equal(('m', 'e'), await Run<(char, char)>("mile", route => route.Chain<Ends>()));

    [Fact]
    public async Task The_first_failure_names_its_junction_and_skips_the_rest()
    {
        var visits = new List<string>();
        var error = await Assert.ThrowsAsync<TrainException>(() =>
            Run<Unit>("mile", route => route.Chain<Visit>().Chain<Break>().Chain<Visit>(), visits));

        Assert.Equal(
            ("Break", "FormatException", "no mile"), (error.Failure.Junction, error.Failure.Exception, error.Failure.Message));
        Assert.IsType<FormatException>(error.InnerException);
        Assert.Single(visits);
    }

    [Theory]
    [InlineData("known", 42, 0)]
    [InlineData("new", 3, 1)]
    public async Task A_short_circuit_ends_the_train_only_if_it_has_the_result(string word, int result, int laterVisits)
    {
        var visits = new List<string>();
        Assert.Equal(result, await Run<int>(word, route => route.ShortCircuit<LookUp>().Chain<Visit>().Chain<Measure>(), visits));
        Assert.Equal(laterVisits, visits.Count);
    }

    [Fact]
    public async Task A_short_circuit_that_throws_fails_the_train()
    {
        var error = await Assert.ThrowsAsync<TrainException>(
            () => Run<int>("a", route => route.ShortCircuit<Break>().Chain<Measure>()));
        Assert.Equal(("Break", "no a"), (error.Failure.Junction, error.Failure.Message));
    }

    [Fact]
    public async Task A_short_circuit_that_could_never_give_the_result_is_refused()
    {
        var error = await Assert.ThrowsAsync<TrainException>(() => Run<string>("a", route => route.ShortCircuit<LookUp>()));
        Assert.Equal("LookUp", error.Failure.Junction);
        Assert.Contains("can never be the train's String", error.Message);
    }

    [Fact]
    public async Task A_route_that_cannot_be_wired_names_the_junction_and_the_type_before_anything_runs()
    {
        var visits = new List<string>();
        var error = await Assert.ThrowsAsync<TrainException>(
            () => Run<Unit>("a", route => route.Chain<Visit>().Chain<Halve>(), visits));

        Assert.Equal("Halve", error.Failure.Junction);
        Assert.Contains("Halve needs a value of type Int32", error.Message);
        Assert.Empty(visits);
    }

    [Fact]
    public async Task A_result_that_no_junction_gives_is_named()
    {
        var error = await Assert.ThrowsAsync<TrainException>(() => Run<(int, Guid)>("a", route => route.Chain<Measure>()));
        Assert.Contains("The train's result needs a value of type Guid", error.Message);
    }

    [Fact]
    public async Task A_train_without_steps_says_what_to_override() =>
        Assert.Contains("Override Junctions()", (await Assert.ThrowsAsync<TrainException>(() => new Empty().Run("a"))).Message);

    [Fact]
    public async Task A_route_can_be_resolved_in_an_async_override_without_await()
    {
        Assert.Equal(2.0, await new Blocking().Run("mile"));
        Assert.Equal(
            "The word is empty.", (await Assert.ThrowsAsync<TrainException>(() => new Blocking().Run(""))).Failure.Message);
    }

    [Fact]
    public async Task Cancellation_stops_a_train_between_junctions_that_ignore_it()
    {
        using var cancellation = new CancellationTokenSource();
        var visits = new List<string>();
        var train = new AdHoc<Unit>(route => route.Chain<Cancel>().Chain<Visit>(), [cancellation, visits]);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => train.Run("a", cancellation.Token));
        Assert.Empty(visits);
    }

    private static Task<TOut> Run<TOut>(string input, Func<Route<TOut>, Route<TOut>> steps, params object[] others) =>
        new AdHoc<TOut>(steps, others).Run(input);

    private sealed class AdHoc<TOut>(Func<Route<TOut>, Route<TOut>> steps, object[] others) : ServiceTrain<string, TOut>
    {
        protected override Task<Either<Exception, TOut>> RunInternal(string input) =>
            steps(Activate(input, others)).ResolveAsync();
    }

    private sealed class Empty : ServiceTrain<string, Unit>;

    private sealed class Blocking : ServiceTrain<string, double>
    {
        protected override async Task<Either<Exception, double>> RunInternal(string input) =>
            input == "" ? new ArgumentException("The word is empty.") : Activate(input).Chain<Measure>().Chain<Halve>().Resolve();
    }

    private abstract class Step<TIn, TOut>(Func<TIn, TOut> step) : Junction<TIn, TOut>
    {
        public override async Task<TOut> Run(TIn input)
        {
            await Task.Yield();
            return step(input);
        }
    }

    private sealed class Measure() : Step<string, int>(word => word.Length);

    private sealed class Halve() : Step<int, double>(number => number / 2.0);

    private sealed class Describe() : Step<int, string>(number => $"{number} letters");

    private sealed class FirstOf() : Step<IEnumerable<char>, char>(letters => letters.First());

    private sealed class Inspect() : Step<string, (char, int)>(word => (word[0], word.Length));

    private sealed class Ends() : Step<string, (char, char)>(word => (word[0], word[^1]));

    private sealed class LookUp() : Step<string, int?>(word => word == "known" ? 42 : null);

    private sealed class Break() : Step<string, int>(word => throw new FormatException($"no {word}"));

    private sealed class Visit() : Step<List<string>, Unit>(visits =>
    {
        visits.Add("visited");
        return Unit.Default;
    });

    private sealed class Cancel() : Step<CancellationTokenSource, Unit>(source =>
    {
        source.Cancel();
        return Unit.Default;
    });
}
