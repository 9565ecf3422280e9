using Microsoft.EntityFrameworkCore;

namespace Trax.Samples.Shop;

public sealed record Customer(string Email);

public sealed class ShopDb(DbContextOptions<ShopDb> options) : DbContext(options)
{
    public static async Task CreateAsync(IServiceProvider services)
    {
        await using var scope = services.CreateAsyncScope();
        if (scope.ServiceProvider.GetRequiredService<ShopDb>().Database is var database && database.IsRelational())
        {
            await database.ExecuteSqlAsync($"""create table if not exists "Customer" ("Email" text primary key)""");
        }
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder) =>
        modelBuilder.Entity<Customer>().HasKey(one => one.Email);
}

public sealed class Registration(ShopDb db, ITrainClient trains)
{
    /// <summary>On PostgreSQL, the mail is sent if and only if the customer is stored.</summary>
    public async Task<QueueTrainResult> AddAsync(Customer customer)
    {
        await using var transaction = await db.Database.BeginTransactionAsync();
        db.Add(customer);
        await db.SaveChangesAsync();
        var mail = await trains.InTransactionOf(db).QueueAsync<SendWelcome, Customer>(customer);
        await transaction.CommitAsync();
        return mail;
    }
}

public sealed class SendWelcome(IOutside outside) : Train<Customer>
{
    protected override Task RunAsync(Customer input) => input.Email.Contains('@')
        ? outside.CallAsync($"welcome {input.Email}", Context.IdempotencyKey)
        : throw new NonRetryableException($"{input.Email} is not an address.");
}
