using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using Trax.Inputs;
using Trax.Trains;

namespace Trax.Catalogue;

/// <summary>Finds out a train's route without running it, and without calling its constructor.</summary>
internal static class RouteInspection
{
    private const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>Null if it has none, or if it may depend on the input or on the train's fields.</summary>
    [SuppressMessage("Usage", "CA1816", Justification = "A finalizer must not run on an object that was never constructed.")]
    public static RoutePlan? Of(Type train)
    {
        // A route could differ with a field that is null, false or zero, and nothing would tell.
        if (train.IsAbstract || !train.IsAssignableTo(typeof(IHostedTrain))
            || train.GetMethods(Own).Any(method => method.Name == "RunInternal" && !IsOfTheBase(method.DeclaringType!))
            || InputShape.Lineage(train)
                .Any(type => !IsOfTheBase(type) && type.GetFields(Own | BindingFlags.DeclaredOnly) is [_, ..]))
        {
            return null;
        }

        var (blank, outer) = (RuntimeHelpers.GetUninitializedObject(train), TrainContext.Current);
        GC.SuppressFinalize(blank);
        TrainContext.Current = TrainContext.Inspection;
        try
        {
            return ((IHostedTrain)blank).Plan();
        }
        catch (Exception)
        {
            return null;
        }
        finally
        {
            TrainContext.Current = outer;
        }
    }

    private static bool IsOfTheBase(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ServiceTrain<,>);
}
