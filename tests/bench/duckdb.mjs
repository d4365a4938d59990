// Runs one statement in DuckDB on two threads: node duckdb.mjs SQL
import { DuckDBInstance } from '@duckdb/node-api';

const instance = await DuckDBInstance.create(':memory:', { threads: '2' });
await (await instance.connect()).run(process.argv[2]);
