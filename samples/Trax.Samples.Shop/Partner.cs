namespace Trax.Samples.Shop;

public sealed record Product(string Sku);

/// <summary>appsettings.json gives its group ten starts a second, over all processes.</summary>
[TraxDefaults(Group = "partner", MaxRetries = 5)]
public sealed class CheckStock(IOutside outside) : Train<Product>
{
    protected override Task RunAsync(Product input) => outside.CallAsync($"stock of {input.Sku}", Context.IdempotencyKey);
}
