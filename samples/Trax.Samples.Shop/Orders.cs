namespace Trax.Samples.Shop;

public sealed record Order(int Number, decimal Total);

public sealed record Payment(string Key);

/// <summary>What the payment provider's webhook says.</summary>
public sealed record Confirmed(string Reference);

public sealed record Shipment(int Order, string Payment, DateTimeOffset At);

/// <summary>If shipping fails, its retry does not charge the card again.</summary>
public sealed class FulfilOrder : ServiceTrain<Order, Shipment>
{
    protected override Route<Shipment> Junctions() => Durable()
        .Chain<ChargeCard>()
        .WaitFor<Confirmed>(TimeSpan.FromDays(3))
        .Sleep(TimeSpan.FromMinutes(1))
        .Chain<Ship>();
}

public sealed class ChargeCard(IOutside outside) : Junction<Order, Payment>
{
    public override async Task<Payment> Run(Order input)
    {
        await outside.CallAsync($"charge {input.Total} for order {input.Number}", Context.StepKey);
        return new(Context.StepKey);
    }
}

public sealed class Ship(IOutside outside, TimeProvider time) : Junction<(Order Order, Confirmed Payment), Shipment>
{
    public override async Task<Shipment> Run((Order Order, Confirmed Payment) input)
    {
        await outside.CallAsync($"ship order {input.Order.Number}", Context.StepKey);
        return new(input.Order.Number, input.Payment.Reference, time.GetUtcNow());
    }
}
