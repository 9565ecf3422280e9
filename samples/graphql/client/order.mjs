// Queues an order and follows it to its end: TOKEN=... node order.mjs ws://localhost:5000/trax/graphql
import { buildClientSchema, getIntrospectionQuery, parse, validate } from "graphql";
import { createClient } from "graphql-ws";
import WebSocket from "ws";

const queue = "mutation ($order: OrderInput!) { queuePlaceOrder(input: $order) { externalId } }";
const follow = "subscription ($run: String!) { trainEvents(externalId: $run) { state failure { junction message } } }";

const client = createClient({
  url: process.argv[2],
  webSocketImpl: WebSocket,
  retryAttempts: 0,
  connectionParams: process.env.TOKEN ? { Authorization: `Bearer ${process.env.TOKEN}` } : {},
});

async function* results(query, variables) {
  for await (const { data, errors } of client.iterate({ query, variables })) {
    if (errors) throw new Error(`${errors[0].extensions.code}: ${errors[0].message}`);
    yield data;
  }
}

async function ask(query, variables) {
  for await (const data of results(query, variables)) return data;
}

try {
  const schema = buildClientSchema(await ask(getIntrospectionQuery()));
  const [mismatch] = [queue, follow].flatMap((operation) => validate(schema, parse(operation)));
  if (mismatch) throw mismatch;

  const order = { lines: [{ product: "lantern", quantity: 2, price: 19.5 }], shipping: "NEXT_DAY" };
  const run = (await ask(queue, { order })).queuePlaceOrder.externalId;
  console.log(`QUEUED ${run}`);
  for await (const { trainEvents: event } of results(follow, { run })) {
    console.log(event.failure ? `${event.state} at ${event.failure.junction}: ${event.failure.message}` : event.state);
    if (event.state !== "IN_PROGRESS") break;
  }
} catch (error) {
  // A refused token arrives as the socket's close event.
  console.error(error.reason || error.message);
  process.exitCode = 1;
} finally {
  await client.dispose();
}
