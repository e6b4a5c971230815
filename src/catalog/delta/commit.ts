import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { applyCommits } from '../../lakehouse/delta/log/snapshot.js';
import { checkpointIfDue, commitBetween, type Operation, publish } from '../../lakehouse/delta/write/commit.js';
import { discardFiles } from '../../lakehouse/delta/write/data-files.js';
import { mayHaveCommitted } from '../../lakehouse/delta/write/durable.js';
import type { Caller } from '../provider.js';
import type { Draft } from './draft.js';

/** Commits to a table on a path. `base` is the version that the change started from, if the table existed. */
export async function commitTable(
  base: DeltaSnapshot | undefined,
  table: DeltaSnapshot,
  operation: Operation,
  { signal, heap }: Caller,
): Promise<void> {
  const { folder } = table;
  const actions = commitBetween(base, table, operation);
  if (actions.length === 0) return;
  signal.throwIfAborted();
  const commits = await publish(folder, (base?.version ?? -1) + 1, actions);
  await checkpointIfDue(applyCommits(base ?? { folder }, commits), heap);
}

/** If `work` fails, this removes the draft's files, unless a commit may name them. */
export async function orDiscard<Value>(
  draft: Pick<Draft, 'table' | 'written'>,
  work: () => Promise<Value>,
): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    if (!mayHaveCommitted(error)) await discardFiles(draft.table.folder, draft.written);
    throw error;
  }
}
