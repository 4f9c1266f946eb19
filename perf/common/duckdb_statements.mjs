// Runs SQL statements in DuckDB, and prints the seconds that each took:
//
//     node duckdb_statements.mjs NODE_MODULES_PARENT STATEMENT...
import { createRequire } from "node:module";

const [packages, ...statements] = process.argv.slice(2);
const { DuckDBInstance } = createRequire(`${packages}/`)("@duckdb/node-api");
const db = await (await DuckDBInstance.create(":memory:")).connect();

for (const statement of statements) {
  const start = performance.now();
  await db.run(statement);
  console.log((performance.now() - start) / 1000);
}
