using Microsoft.Extensions.DependencyInjection;
using Trax.Testing;

namespace Trax.Runtime.Tests.Durable;

public sealed record Flow(string Name = "flow", int Items = 0) : IManifestProperties;

public sealed record Charged(string Receipt);

public sealed record Confirmed(string By);

public sealed record Packed(int Parcels);

/// <summary>Its route is whatever its process was deployed with.</summary>
public interface IFlowTrain : IServiceTrain<Flow, string>;

internal delegate Route<string> Deployed(Route<string> start);

internal sealed class FlowTrain(Deployed route) : ServiceTrain<Flow, string>, IFlowTrain
{
    protected override Route<string> Junctions() => route(Durable());
}

/// <summary>Its route can be known beforehand.</summary>
internal sealed class ConfirmTrain : ServiceTrain<Flow, string>
{
    protected override Route<string> Junctions() => Durable().WaitFor<Confirmed>(TimeSpan.FromDays(3)).Chain<Thank>();
}

/// <summary>Does the job that has its class's name.</summary>
internal abstract class Scripted<TIn, TOut>(Jobs jobs) : Junction<TIn, TOut>
{
    public override async Task<TOut> Run(TIn input)
    {
        await jobs.DoAsync(GetType().Name, Context);
        return Result(input);
    }

    protected abstract TOut Result(TIn input);
}

internal sealed class Charge(Jobs jobs) : Scripted<Flow, Charged>(jobs)
{
    protected override Charged Result(Flow input) => new($"receipt {Context.Attempt}");
}

internal sealed class Bill(Jobs jobs) : Scripted<Flow, Charged>(jobs)
{
    protected override Charged Result(Flow input) => new("billed");
}

[TraxFormerName("Charge")]
internal sealed class TakePayment(Jobs jobs) : Scripted<Flow, Charged>(jobs)
{
    protected override Charged Result(Flow input) => new("taken");
}

internal sealed class Pack(Jobs jobs) : Scripted<Flow, Packed>(jobs)
{
    protected override Packed Result(Flow input) => new(2);
}

internal sealed class Notify(Jobs jobs) : Scripted<Flow, Unit>(jobs)
{
    protected override Unit Result(Flow input) => Unit.Default;
}

internal sealed class Ship(Jobs jobs) : Scripted<Charged, string>(jobs)
{
    protected override string Result(Charged input) => input.Receipt;
}

internal sealed class Thank(Jobs jobs) : Scripted<Confirmed, string>(jobs)
{
    protected override string Result(Confirmed input) => input.By;
}

internal sealed class ListJobs(Jobs jobs) : Scripted<Flow, IReadOnlyList<Job>>(jobs)
{
    protected override IReadOnlyList<Job> Result(Flow input) =>
        [.. Enumerable.Range(0, input.Items).Select(n => new Job($"c{n}"))];
}

internal sealed class SumUp(Jobs jobs) : Scripted<IReadOnlyList<ChildResult<string>>, string>(jobs)
{
    protected override string Result(IReadOnlyList<ChildResult<string>> input) =>
        string.Join(", ", input.Select(child => child.IsCompleted ? child.Output : child.Failure!.Message));
}

public abstract class FlowTests(Provider provider) : AppTests(provider)
{
    internal static readonly TimeSpan Days = TimeSpan.FromDays(3);

    internal static AppSetup Setup(Deployed route) => new()
    {
        Trains = [typeof(FlowTrain), typeof(ConfirmTrain)],
        Scheduler = scheduler => scheduler.DefaultMaxRetries(0).DefaultRetryDelay(TimeSpan.Zero),
        Services = services => services.AddSingleton(route),
    };

    internal static async Task<string> Queue(TestApp app, QueueOptions? options = null, int items = 0) =>
        (await app.Trains.QueueAsync<IFlowTrain, Flow>(new(Items: items), options)).ExternalId;

    internal static Task<RunInfo> Waits(TestApp app, string run, WaitReason reason) => Eventually.Found(
        async () => await app.Trains.GetAsync(run) is var info && info?.WaitsFor?.Reason == reason ? info : null,
        $"the run to wait for {reason}");

    internal Task<TestApp> Deploy(Deployed route) => Start(Setup(route));
}
