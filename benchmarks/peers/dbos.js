// Measures DBOS's workflows of three steps, 24 at a time, and prints the figures as JSON.
// usage: node dbos.js dbos direct|queued DATABASE_URL COUNT
import { DBOS } from "@dbos-inc/dbos-sdk";

const [, measure, systemDatabaseUrl, countText] = process.argv.slice(2);
const count = Number(countText);
const atOnce = 24;

const threeSteps = DBOS.registerWorkflow(
  async (input) => {
    for (const name of ["first", "second", "third"]) {
      input = await DBOS.runStep(async () => ({ number: input.number + 1 }), { name });
    }
    return input;
  },
  { name: "threeSteps" },
);

async function inParallel(count, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work({ number: next++ });
  };
  await Promise.all(Array.from({ length: atOnce }, lane));
}

const measures = {
  direct: (count) => inParallel(count, threeSteps),

  async queued(count) {
    await DBOS.registerQueue("bench", { workerConcurrency: atOnce, minPollingIntervalMs: 10 });
    const handles = [];
    await inParallel(count, async (input) => handles.push(await DBOS.startWorkflow(threeSteps, { queueName: "bench" })(input)));
    for (const handle of handles.reverse()) await handle.getResult({ pollingIntervalMs: 20 });
  },
};

DBOS.setConfig({ name: "bench", systemDatabaseUrl, systemDatabasePoolSize: atOnce + 6, runAdminServer: false, logLevel: "error" });
await DBOS.launch();

// Off the clock, to open the connections and compile.
await measures.direct(200);
const started = performance.now();
await measures[measure](count);
console.log(JSON.stringify({ rateWithEnqueueing: (1000 * count) / (performance.now() - started) }));
process.exit(0);
