using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

[DbContext(typeof(TraxDbContext))]
[Migration("00000000000006_AddTenants")]
internal sealed class AddTenants : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("AddTenants.sql"));
}
