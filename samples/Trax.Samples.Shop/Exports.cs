namespace Trax.Samples.Shop;

public sealed record Export(int Pages);

/// <summary>It is queued with its tenant as the key, so each tenant has one export at a time.</summary>
[TraxDefaults(Timeout = "1h")]
public sealed class ExportOrders(Tenant tenant, TimeProvider time) : Train<Export, string>
{
    protected override async Task<string> RunAsync(Export input)
    {
        for (var page = 1; page <= input.Pages; page++)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), time, CancellationToken);
            Context.ReportProgress(100.0 * page / input.Pages, $"page {page} of {input.Pages}");
        }

        return $"{tenant.Name}/orders.csv";
    }
}
