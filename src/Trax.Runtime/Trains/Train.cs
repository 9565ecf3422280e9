namespace Trax;

/// <summary>A train that is a single method. Its constructor takes services, and it needs no interface.</summary>
public abstract class Train<TIn, TOut> : ServiceTrain<TIn, TOut>
{
    /// <summary>Does the work. An exception fails the attempt.</summary>
    protected abstract Task<TOut> RunAsync(TIn input);

    /// <inheritdoc/>
    protected sealed override async Task<Either<Exception, TOut>> RunInternal(TIn input)
    {
        Context.EnsureNoSteps();
        return await RunAsync(input);
    }
}

/// <summary>A train that is a single method and has no result.</summary>
public abstract class Train<TIn> : ServiceTrain<TIn, Unit>
{
    /// <summary>Does the work. An exception fails the attempt.</summary>
    protected abstract Task RunAsync(TIn input);

    /// <inheritdoc/>
    protected sealed override async Task<Either<Exception, Unit>> RunInternal(TIn input)
    {
        Context.EnsureNoSteps();
        await RunAsync(input);
        return Unit.Default;
    }
}
