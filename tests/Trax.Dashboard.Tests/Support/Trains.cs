namespace Trax.Dashboard.Tests.Support;

public sealed record Reservation(string Shelf);

public sealed record Approval(int Parcels);

public sealed record Quote(
    int? Discount, Address? Billing, string Remark = "none", int? Limit = 10, TimeSpan? Wait = null, double Ratio = 1);

/// <summary>Labels as many parcels as are approved, of which the second fails. With "jam", it then fails too.</summary>
public interface IFulfilTrain : IServiceTrain<Note, Unit>;

public interface ILabelTrain : IServiceTrain<int, int>;

public interface IQuoteTrain : IServiceTrain<Quote, Quote>;

public interface IEchoTrain : IServiceTrain<Note, Note>;

public sealed class FulfilTrain : ServiceTrain<Note, Unit>, IFulfilTrain
{
    protected override Route<Unit> Junctions() => Durable()
        .Chain<Reserve>().WaitFor<Approval>(TimeSpan.FromDays(3)).Chain<ListParcels>().ForEach<ILabelTrain, int, int>()
        .Chain<HandOver>();
}

public sealed class LabelTrain : ServiceTrain<int, int>, ILabelTrain
{
    protected override Route<int> Junctions() => Chain<PrintLabel>();
}

public sealed class QuoteTrain : ServiceTrain<Quote, Quote>, IQuoteTrain
{
    protected override Route<Quote> Junctions() => Chain<Repeat<Quote>>();
}

public sealed class EchoTrain : ServiceTrain<Note, Note>, IEchoTrain
{
    protected override Route<Note> Junctions() => Chain<Repeat<Note>>();
}

public sealed class Repeat<T> : Junction<T, T>
{
    public override Task<T> Run(T input) => Task.FromResult(input);
}

public sealed class Reserve : Junction<Note, Reservation>
{
    public override Task<Reservation> Run(Note input)
    {
        Context.ReportProgress(40, "shelf found");
        return Task.FromResult(new Reservation("B-17"));
    }
}

public sealed class ListParcels : Junction<Approval, IReadOnlyList<int>>
{
    public override Task<IReadOnlyList<int>> Run(Approval input) =>
        Task.FromResult<IReadOnlyList<int>>([.. Enumerable.Range(1, input.Parcels)]);
}

public sealed class PrintLabel : Junction<int, int>
{
    public override Task<int> Run(int input) =>
        input == 2 ? throw new InvalidOperationException("The printer is out of paper.") : Task.FromResult(input);
}

public sealed class HandOver : Junction<Note, Unit>
{
    public override Task<Unit> Run(Note input) =>
        input.Text == "jam" ? throw new InvalidOperationException("The van has left.") : Task.FromResult(Unit.Default);
}

public sealed class ReconcileTheStockOfEveryWarehouseOfTheNorthernRegionTrain : ServiceTrain<Note, Note>
{
    protected override Route<Note> Junctions() => Chain<Repeat<Note>>();
}

public interface INapTrain : IServiceTrain<Note, Note>;

public sealed class NapTrain : ServiceTrain<Note, Note>, INapTrain
{
    protected override Route<Note> Junctions() =>
        Durable().Chain<Reserve>().Sleep(TimeSpan.FromDays(1)).Chain<Repeat<Note>>();
}
