namespace Trax.Faults;

public sealed record Saga(int Milliseconds);

public sealed record Vote(string Key);

public sealed record FirstVote(string Key);

/// <summary>What a saga has gone on with.</summary>
public sealed record SagaResult(IReadOnlyList<string> Votes, IReadOnlyList<string> Children);

/// <summary>Every kind of step. Each junction notes in the ledger that it has begun.</summary>
public sealed class SagaTrain : ServiceTrain<Saga, SagaResult>
{
    public const int Children = 3;

    protected override Route<SagaResult> Junctions() => Durable()
        .Chain<Open>()
        .Sleep(TimeSpan.FromMilliseconds(300))
        .WaitFor<Vote>(TimeSpan.FromDays(1))
        .Chain<Tally>()
        .ForEach<IJobTrain, Job, string>()
        .WaitFor<Vote>(TimeSpan.FromDays(1))
        .Chain<Close>();
}

public abstract class NotedJunction<TIn, TOut>(Ledger ledger) : Junction<TIn, TOut>
{
    public override async Task<TOut> Run(TIn input)
    {
        ledger.Step(Context, GetType().Name);
        await Task.Delay(((Saga)Context.Input).Milliseconds, CancellationToken);
        return Result(input);
    }

    protected abstract TOut Result(TIn input);
}

public sealed class Open(Ledger ledger) : NotedJunction<Saga, IReadOnlyList<Job>>(ledger)
{
    protected override IReadOnlyList<Job> Result(Saga input) =>
        [.. Enumerable.Repeat(new Job { Milliseconds = input.Milliseconds }, SagaTrain.Children)];
}

public sealed class Tally(Ledger ledger) : NotedJunction<Vote, FirstVote>(ledger)
{
    protected override FirstVote Result(Vote input) => new(input.Key);
}

public sealed class Close(Ledger ledger)
    : NotedJunction<(FirstVote, Vote, IReadOnlyList<ChildResult<string>>), SagaResult>(ledger)
{
    protected override SagaResult Result((FirstVote, Vote, IReadOnlyList<ChildResult<string>>) input) =>
        new([input.Item1.Key, input.Item2.Key], [.. input.Item3.Select(child => child.RunId)]);
}
