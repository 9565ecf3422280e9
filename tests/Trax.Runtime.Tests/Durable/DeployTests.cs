namespace Trax.Runtime.Tests.Durable;

/// <summary>A run has passed Charge, Pack and Notify, and waits for a signal while its train's route changes.</summary>
public sealed class DeployTests() : FlowTests(Provider.InMemory)
{
    private static readonly Deployed Before = route => Wait(route.Chain<Charge>().Chain<Pack>().Chain<Notify>()).Chain<Ship>();

    private static readonly Dictionary<string, Deployed> Changes = new()
    {
        ["added later"] = route => Before(route).Chain<Notify>(),
        ["added earlier"] = route => Wait(route.Chain<Bill>().Chain<Charge>().Chain<Pack>().Chain<Notify>()).Chain<Ship>(),
        ["removed"] = route => Wait(route.Chain<Charge>()).Chain<Ship>(),
        ["renamed with its former name"] = route => Wait(route.Chain<TakePayment>().Chain<Pack>().Chain<Notify>()).Chain<Ship>(),
        ["renamed"] = route => Wait(route.Chain<Bill>().Chain<Pack>().Chain<Notify>()).Chain<Ship>(),
        ["moved"] = route => Wait(route.Chain<Charge>().Chain<Notify>().Chain<Pack>()).Chain<Ship>(),
    };

    private Deployed _current = Before;

    [Theory]
    [InlineData("added later", "Ship Notify")]
    [InlineData("added earlier", "Bill Ship")]
    [InlineData("removed", "Ship")]
    [InlineData("renamed with its former name", "Ship")]
    public async Task A_run_follows_a_junction_that_is(string change, string runs)
    {
        var (app, run) = await ChangeWhileItWaits(change);

        Assert.Equal("receipt 1", await app.Result(run));
        Assert.Equal(runs, string.Join(' ', Jobs.Started.Skip(3)));
    }

    [Theory]
    [InlineData("renamed", "Charge", "[TraxFormerName(\"Charge\")]")]
    [InlineData("moved", "Pack", "Pack came before Notify")]
    public async Task A_run_becomes_a_dead_letter_that_a_rollback_mends_for_a_junction_that_is(
        string change, string step, string says)
    {
        var (app, run) = await ChangeWhileItWaits(change);
        var failure = await app.Failure(run);
        Assert.Equal((step, 3), (failure.Junction, Jobs.Started.Length));
        Assert.Contains(says, failure.Message);

        _current = Before;
        await app.Retry();

        Assert.Equal(("receipt 1", 4), (await app.Result(run), Jobs.Started.Length));
    }

    [Fact]
    public async Task A_run_does_not_go_on_with_an_older_value_in_place_of_that_of_a_removed_junction()
    {
        _current = route => Wait(route.Chain<Charge>().Chain<Bill>()).Chain<Ship>();

        var (app, run) = await ChangeWhileItWaits("removed");

        Assert.StartsWith(
            "Bill has been removed, and the Charged that it stored is needed by Ship", (await app.Failure(run)).Message);
    }

    private static Route<string> Wait(Route<string> route) => route.WaitFor<Confirmed>(Days);

    private async Task<(TestApp, string)> ChangeWhileItWaits(string change)
    {
        var app = await Deploy(route => _current(route));
        var run = await Queue(app, new() { MaxRetries = 3 });
        await Waits(app, run, WaitReason.Signal);
        _current = Changes[change];
        await app.Trains.SignalAsync(run, new Confirmed("ok"));
        return (app, run);
    }
}
