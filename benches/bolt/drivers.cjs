// The JavaScript half of drivers.py.

const neo4j = require("neo4j-driver");

const NODES = 1_000_000;
const ROUNDS = 9;
const TRIPS = 1000;

/** @type {(session: import("neo4j-driver").Session, text: string) => Promise<number>} */
async function microseconds(session, text) {
  const start = performance.now();
  for (let trip = 0; trip < TRIPS; trip++) {
    const { records } = await session.run(text, { id: neo4j.int(1 + Math.floor(Math.random() * NODES)) });
    if (records.length !== 1) throw new Error("an answer is wrong");
  }
  return ((performance.now() - start) / TRIPS) * 1000;
}

/** @type {(times: number[]) => string} */
const median = (times) => times.sort((a, b) => a - b)[ROUNDS >> 1].toFixed(0);

/** @type {(address: string) => Promise<void>} */
async function main(address) {
  const driver = neo4j.driver(`bolt://${address}`);
  const session = driver.session();
  const [query, bare] = /** @type {number[][]} */ ([[], []]);
  for (let round = 0; round < ROUNDS; round++) {
    query.push(await microseconds(session, "MATCH (a:Account {id: $id}) RETURN a.name"));
    bare.push(await microseconds(session, "RETURN $id"));
  }
  const start = performance.now();
  let count = 0;
  for await (const record of session.run("MATCH (a:Account) RETURN a.name")) count += record.length;
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`JavaScript: a point query takes ${median(query)}µs, RETURN $id ${median(bare)}µs, ${count} rows ${seconds}s.`);
  await driver.close();
}

void main(process.argv[2]);
