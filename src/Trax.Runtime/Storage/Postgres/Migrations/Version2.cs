using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

[DbContext(typeof(TraxDbContext))]
[Migration("00000000000002_Version2")]
internal sealed class Version2 : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("Version2.sql"));
}
