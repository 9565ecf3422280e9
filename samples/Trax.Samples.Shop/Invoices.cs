namespace Trax.Samples.Shop;

public sealed record InvoiceRun(int Tenants) : IManifestProperties;

public sealed record Account(string Tenant, int Seats);

public sealed record InvoiceSummary(int Sent, decimal Total, IReadOnlyList<string> Failures);

/// <summary>Each tenant's invoice is a run of its own, with its own retries. The summary waits for all of them.</summary>
public sealed class InvoiceTenants : ServiceTrain<InvoiceRun, InvoiceSummary>
{
    protected override Route<InvoiceSummary> Junctions() => Durable()
        .Chain<ListAccounts>()
        .ForEach<SendInvoice, Account, decimal>(account => new()
        {
            ConcurrencyKey = account.Tenant,
            Headers = new Dictionary<string, string> { ["tenant"] = account.Tenant },
        })
        .Chain<Summarize>();
}

public sealed class ListAccounts : Junction<InvoiceRun, IReadOnlyList<Account>>
{
    public override Task<IReadOnlyList<Account>> Run(InvoiceRun input) => Task.FromResult<IReadOnlyList<Account>>(
        [.. Enumerable.Range(1, input.Tenants).Select(number => new Account($"tenant-{number}", Seats: 1 + (number % 5)))]);
}

public sealed class SendInvoice(IOutside outside) : Train<Account, decimal>
{
    protected override async Task<decimal> RunAsync(Account input)
    {
        var amount = input.Seats * 12m;
        await outside.CallAsync($"invoice {input.Tenant} for {amount}", Context.IdempotencyKey);
        return amount;
    }
}

public sealed class Summarize : Junction<IReadOnlyList<ChildResult<decimal>>, InvoiceSummary>
{
    public override Task<InvoiceSummary> Run(IReadOnlyList<ChildResult<decimal>> input) => Task.FromResult(new InvoiceSummary(
        input.Count(invoice => invoice.IsCompleted),
        input.Sum(invoice => invoice.Output),
        [.. input.Where(invoice => !invoice.IsCompleted).Select(invoice => invoice.Failure!.Message)]));
}
