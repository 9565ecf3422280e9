using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

[DbContext(typeof(TraxDbContext))]
[Migration("00000000000004_AddSteps")]
internal sealed class AddSteps : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("AddSteps.sql"));
}
