using Trax.Operator.Manifests;
using Trax.Operator.Reconciling;
using Trax.Records;

namespace Trax.Operator.Tests.Manifests;

public sealed class ManifestVerdictsTests
{
    private const string Settled = "{observedGeneration: 1}";

    [Fact]
    public void A_pool_that_has_published_nothing_is_not_checked() =>
        Assert.Equal(Health.Ready, Judge("IAnything", Settled).Health);

    [Fact]
    public void An_unknown_train_stalls_only_once_the_pool_has_rolled_out()
    {
        Assert.Equal(Health.Waiting, Judge("INew", "{observedGeneration: 0}", "Shop.IOld").Health);
        Assert.Equal(Health.Stalled, Judge("INew", Settled, "Shop.IOld").Health);
    }

    [Fact]
    public void An_ambiguous_name_lists_the_candidates()
    {
        var verdict = Judge("IReport", Settled, "Sales.IReport", "Stock.IReport");

        Assert.Equal(Reasons.AmbiguousTrain, verdict.Reason);
        Assert.Contains("Sales.IReport or Stock.IReport", verdict.Message);
    }

    [Fact]
    public void A_condition_keeps_its_time_for_as_long_as_its_status_stays()
    {
        var (first, later) = (DateTime.UnixEpoch, DateTime.UnixEpoch.AddHours(1));
        var before = new TrainManifestStatus
        {
            Conditions = Verdict.Waiting("A", "a").ToConditions(1, new TrainManifestStatus(), first),
        };

        var conditions = Verdict.Stalled("B", "b").ToConditions(2, before, later);

        Assert.Equal(
            [(Condition.Ready, first), (Condition.Stalled, later)], conditions.Select(one => (one.Type, one.LastTransitionTime)));
    }

    private static Verdict Judge(string train, string poolStatus, params string[] offered) => ManifestVerdicts.Judge(
        ReadManifest.Of(Yaml.Resource<TrainManifestResource>("daily", $"{{train: {train}}}")),
        new(
            "default",
            Yaml.Resource<WorkerPoolResource>("default", "{}", poolStatus),
            [.. offered.Select(name => new OfferedTrain { Name = name })],
            null,
            _ => null),
        state: null);
}
