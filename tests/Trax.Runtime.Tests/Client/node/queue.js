// Queues one job in a transaction that rolls back and one in a transaction that commits, and prints the id of that.
import pg from "pg";

const client = new pg.Client(process.argv[2]);
await client.connect();
for (const end of ["rollback", "commit"]) {
  await client.query("begin");
  const { rows } = await client.query("select trax.queue_run('', 'IJobTrain', $1, options => $2) as id", [
    { name: end },
    { concurrencyKey: "tenant-7", maxRetries: 1 },
  ]);
  await client.query(end);
  if (end === "commit") console.log(rows[0].id);
}
await client.end();
