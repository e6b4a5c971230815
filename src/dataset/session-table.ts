import { store } from '../catalog/memory/store.js';
import type { Table } from '../catalog/tables.js';
import { checkOptionNames } from '../session/options.js';
import { internalsOf } from '../session/quern.js';
import type { Registration } from '../session/register.js';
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
  return store({ heap: session.engine.heap, tempDir: session.tempDir }, (open) =>
    runtime.execute([tableSink(node, 'register', () => ({ open }))], { signal }, () => null),
  );
}
