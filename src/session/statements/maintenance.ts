import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { placedPath } from '../../catalog/names.js';
import { getRelation } from '../../catalog/own-provider.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';

const MILLISECONDS_PER_HOUR = 3_600_000;

/** A table in memory has no files, so OPTIMIZE and VACUUM leave it as it is. */
export function optimize(context: StatementContext, { table, span }: syntax.Optimize): Promise<void> {
  const name = context.catalog.locate(placedPath(table));
  return name.provider.change([name.text], context.signal, async () => {
    const writable = await name.provider.writable(name, callerOf(context));
    if (writable.optimize) return writable.optimize();
    if (name.provider !== context.catalog.provider)
      throw new QuernError('UNSUPPORTED', `cannot optimize "${name.text}": it is not a Delta table`, { span });
  });
}

export async function vacuum(context: StatementContext, { table, retainedHours, span }: syntax.Vacuum): Promise<void> {
  const { catalog, signal } = context;
  if (catalog.transaction) throw new QuernError('UNSUPPORTED', 'VACUUM cannot run inside a transaction', { span });
  const retention = retainedHours === undefined ? undefined : retainedHours * MILLISECONDS_PER_HOUR;
  const name = table && catalog.locate(placedPath(table));
  if (name?.isLocation) {
    const { vacuumTable } = await import('../../catalog/delta/tables.js');
    return vacuumTable(name, retention, callerOf(context));
  }
  const definition = name?.provider === catalog.provider ? getRelation(catalog, name).definition : undefined;
  if (name && definition?.kind !== 'table')
    throw new QuernError('UNSUPPORTED', `cannot vacuum "${name.text}": it is not a Delta table`, { span });
  await catalog.shared.database?.vacuum(definition?.kind === 'table' ? definition : undefined, retention, signal);
}
