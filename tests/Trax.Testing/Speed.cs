namespace Trax.Testing;

/// <summary>For <c>[Trait(Speed.Name, Speed.Slow)]</c>, which keeps a class out of <c>scripts/test --quick</c>.</summary>
public static class Speed
{
    /// <summary>The trait's name.</summary>
    public const string Name = "speed";

    /// <summary>Its tests fill large tables, start programs or wait for many seconds.</summary>
    public const string Slow = "slow";
}
