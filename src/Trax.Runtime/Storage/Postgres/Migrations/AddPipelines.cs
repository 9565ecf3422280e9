using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

[DbContext(typeof(TraxDbContext))]
[Migration("00000000000003_AddPipelines")]
internal sealed class AddPipelines : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("AddPipelines.sql"));
}
