using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Trax.Storage.Postgres.Migrations;

/// <summary>
/// Migrations are written in SQL, for the partial indexes and storage settings that the model cannot express.
/// A test checks the model against the result.
/// </summary>
[DbContext(typeof(TraxDbContext))]
[Migration("00000000000001_Initial")]
internal sealed class Initial : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql(Sql.File("Initial.sql"));
}
