using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

[DbContext(typeof(TraxDbContext))]
[Migration("00000000000005_AddNotifications")]
internal sealed class AddNotifications : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("AddNotifications.sql"));
}
