using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Trax.Samples.Shop;

public static class ShopServices
{
    /// <summary>All but the web side, so that tests can call it. Without the connection string "Shop", in memory.</summary>
    public static IServiceCollection AddShop(this IServiceCollection services, IConfiguration configuration)
    {
        var (postgres, memory) = (configuration.GetConnectionString("Shop"), Guid.NewGuid().ToString());
        services.AddDbContext<ShopDb>(db => _ = postgres is not null
            ? db.UseNpgsql(postgres)
            : db.UseInMemoryDatabase(memory).ConfigureWarnings(log => log.Ignore(InMemoryEventId.TransactionIgnoredWarning)));
        services.AddScoped<Tenant>().AddScoped<Registration>().AddScoped<IOutside, LoggedOutside>();

        return services.AddTrax(trax => trax
            .AddEffects(effects => (postgres is null ? effects.UseInMemory() : effects.UsePostgres(postgres))
                .AddMiddleware<TenantMiddleware>()
                .AddDataContextLogging())
            .AddMediator(typeof(ShopServices).Assembly)
            .AddScheduler(scheduler => scheduler
                .Bind(configuration.GetSection("Jobs"))
                .Schedule<InvoiceTenants, InvoiceRun>("invoices", new InvoiceRun(Tenants: 500), Cron.Expression("0 6 1 * *"))));
    }
}
