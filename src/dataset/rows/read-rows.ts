import type { CopiedBatch } from '../../columns/copy-out.js';
import { copiedColumns } from '../../columns/copy-out.js';
import { generate, literalCode } from '../../columns/generate.js';
import { setOwn } from '../../columns/values.js';
import { columnReaderFor, type ValueSettings } from './column-readers.js';
import { propertyOf } from './fields.js';
import { type FieldName, isLeaf, isOnlyKey, type Layout, leavesOf } from './layout.js';

/** Makes a new JavaScript value of a batch's row. */
export type RowAt = (row: number) => unknown;

/** Gives a function that reads batches whose first columns have this layout. */
export function rowReader(layout: Layout, settings: ValueSettings): (batch: CopiedBatch) => RowAt {
  const leaves = leavesOf(layout);
  const readers = leaves.map((leaf) => columnReaderFor(leaf, settings));
  let next = 0;
  const valueCode = (part: Layout): string => {
    if (isLeaf(part)) return `column${next++}.get(row)`;
    if (part.kind === 'optional') return `(column${next++}.get(row) === null ? null : ${valueCode(part.row)})`;
    const values = part.fields.map(valueCode);
    if (part.kind === 'fields') return literalCode(part.names, values);
    const rest = `column${next++}.get(row)`;
    const names = typeof part.names[0] === 'string' ? part.names : undefined;
    const whole = literalCode(
      names,
      names ? values : Object.assign([], Object.fromEntries(part.names.map((name, index) => [name, values[index]]))),
    );
    const overriding = <Item>(items: readonly Item[]): Item[] =>
      items.filter((_, index) => !isOnlyKey(part.fields[index]));
    return `((rest = ${rest}) === null ? ${whole} : override(rest, ${JSON.stringify(overriding(part.names))}, [${overriding(values)}]))`;
  };
  const parameters = leaves.map((_, index) => `column${index}`);
  const kinds = leaves.map((leaf) => (leaf.kind === 'typed' ? leaf.type.kind : leaf.kind));
  const bind = generate<(...columns: unknown[]) => RowAt>(
    `// ${kinds}\nreturn (${parameters}) => (row) => { let rest; return ${valueCode(layout)}; };`,
    { override },
  );
  return (batch) => {
    const columns = copiedColumns(batch);
    return bind(...readers.map((read, index) => read(columns[index])));
  };
}

function override(row: object, names: readonly FieldName[], values: readonly unknown[]): object {
  for (const [index, name] of names.entries()) setOwn(row, propertyOf(row, name), values[index]);
  return row;
}

export function readAll(
  batches: Iterable<CopiedBatch>,
  read: (batch: CopiedBatch) => RowAt,
  rows: unknown[] = [],
): unknown[] {
  for (const batch of batches) {
    const rowAt = read(batch);
    for (let row = 0; row < batch.rowCount; row++) rows.push(rowAt(row));
  }
  return rows;
}
