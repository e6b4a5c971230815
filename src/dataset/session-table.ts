import { withDistinctNames } from '../../planner/types.js';
import { checkOptionNames } from '../session/options.js';
import { internalsOf } from '../session/quern.js';
import type { Registration } from '../session/register.js';
import type { Destination } from '../session/sinks.js';
import { StoredTable, type Table } from '../session/tables.js';
import { MemoryTable } from '../storage/table.js';
import type { DataSetNode } from './node.js';
import type { Runtime } from './runtime.js';
import { tableSink } from './sinks.js';

/** Executes a node into a table in memory, with its SQL types, if its environment runs on the registering session. */
export async function tableOf(
  runtime: Runtime,
  node: DataSetNode,
  { session, signal, options }: Registration,
): Promise<Table | undefined> {
  checkOptionNames(options, []);
  if (internalsOf(await runtime.driver.session()).session !== session) return undefined;
  let table: MemoryTable | undefined;
  const destination: Destination = {
    open(fields) {
      table?.drop();
      table = new MemoryTable(session.engine.heap, withDistinctNames(fields), { tempDir: session.tempDir });
      return table.append();
    },
  };
  try {
    await runtime.execute([tableSink(node, 'register', () => destination)], { signal }, () => null);
    return new StoredTable(table as MemoryTable);
  } catch (error) {
    table?.drop();
    throw error;
  }
}
