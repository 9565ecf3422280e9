using System.Diagnostics;
using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

public abstract class TraceParentTests(Provider provider) : StoreTests(provider)
{
    [Fact]
    public async Task A_tick_keeps_its_span_through_a_retry()
    {
        const string Span = "00-0123456789abcdef0123456789abcdef-0123456789abcdef-01";
        var manifest = await Declare(Defined("report"));
        await Store.Manifests.AdvanceAsync(
            [new Advance(
                manifest.Id, manifest.Revision, null, null, null) { Ticks = [DateTime.UtcNow], TraceParent = Span }], default);

        var first = await Start();
        await Fail(first, FollowUp.Retry(Charge.Retry, TimeSpan.Zero));

        Assert.Equal((Span, Span), (first.TraceParent, (await Start()).TraceParent));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_retried_dead_letter_continues_the_callers_trace(bool hasManifest)
    {
        await (hasManifest ? Trigger(await Declare(Defined("report"))) : Enqueue());
        await Fail(await Start(), FollowUp.DeadLetter("gave up"));
        using var span = new Activity("caller") { ActivityTraceFlags = ActivityTraceFlags.Recorded }.Start();

        await Store.DeadLetters.RetryAsync([(await Single<DeadLetter>()).Id], null, null, fromStep: null, default);

        Assert.Equal(span.Id, (await Start()).TraceParent);
    }

    [Fact]
    public async Task A_trigger_and_the_dependent_that_it_activates_continue_the_callers_trace()
    {
        var parent = await Declare(Defined("parent"));
        var child = await Declare(Defined("child") with { After = ["parent"], Dormant = true });
        var span = new Activity("caller") { ActivityTraceFlags = ActivityTraceFlags.Recorded }.Start();
        await Trigger(parent);
        span.Dispose();

        var run = await Start();
        await Finish(new Outcome(run.Ref, TrainState.Completed, FollowUp.End) { Activations = [new(child.Id, "{}")] });

        Assert.Equal((span.Id, span.Id), (run.TraceParent, (await Start()).TraceParent));
    }

    [Fact]
    public async Task A_span_that_nobody_records_does_not_keep_a_run_from_being_sampled()
    {
        using var span = new Activity("request").Start();

        await Trigger(await Declare(Defined("report")));

        Assert.Null((await Start()).TraceParent);
    }

    public sealed class OnPostgres() : TraceParentTests(Provider.Postgres);

    public sealed class InMemory() : TraceParentTests(Provider.InMemory);
}
