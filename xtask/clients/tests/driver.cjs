// The official JavaScript driver, against the server that test_drivers.py has started.

const assert = require("node:assert/strict");
const neo4j = require("neo4j-driver");

async function work(driver) {
  const { Date: Day, DateTime, Duration, Point } = neo4j.types;
  const int = neo4j.int;
  const values = {
    "2024-02-29": new Day(int(2024), int(2), int(29)),
    P1M2DT3S: new Duration(int(1), int(2), int(3), int(0)),
    "2024-06-05T19:30:00+02:00[Europe/Oslo]": new DateTime(...[2024, 6, 5, 19, 30, 0, 0, 7200].map((part) => int(part)), "Europe/Oslo"),
    "9223372036854775807": int("9223372036854775807"),
  };
  for (const [text, value] of Object.entries(values)) {
    const { records } = await driver.executeQuery("RETURN $value AS value, toString($value) AS text", { value });
    assert.deepEqual(records[0].get("value"), value);
    assert.equal(records[0].get("text").replace("19:30+", "19:30:00+"), text);
  }

  const at = new Point(int(4326), 10.75, 59.91);
  const made = await driver.executeQuery("CREATE p = (:A {at: $at})<-[:R]-(:B) RETURN p", { at });
  const [segment] = made.records[0].get("p").segments;
  assert.equal(segment.relationship.endNodeElementId, segment.start.elementId);
  assert.equal(segment.start.properties.at.y, 59.91);
  assert.equal(made.summary.counters.updates().nodesCreated, 2);

  const session = driver.session({ fetchSize: 100 });
  let sum = 0;
  for await (const record of session.run("UNWIND range(1, 5000) AS i RETURN i")) sum += record.get(0).toNumber();
  assert.equal(sum, 12502500);
  const abandoned = session.executeWrite(async (tx) => {
    await tx.run("CREATE (:Lost)");
    await tx.run("RETURN 1 / 0");
  });
  await assert.rejects(abandoned, { code: "Neo.ClientError.Statement.ArithmeticError" });
  const lost = await session.executeRead((tx) => tx.run("MATCH (n:Lost) RETURN n"));
  assert.equal(lost.records.length, 0);
  assert.match(lost.summary.notifications[0].description, /Lost/);
  await session.close();
}

async function main() {
  for (const scheme of ["bolt", "neo4j"]) {
    const driver = neo4j.driver(`${scheme}://${process.env.ADDRESS}`, neo4j.auth.basic("neo4j", process.env.PASSWORD));
    await work(driver).finally(() => driver.close());
  }
}

void main();
