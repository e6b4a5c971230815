import type { Column } from '../../../planner/expression.js';
import type { ValuesNode } from '../../../planner/plan.js';
import type { Datum } from '../../../planner/values/datum.js';
import { type ColumnLayout, packedLayout, plainEncoding } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { datumOf } from '../codegen/literal.js';
import { formOf, greatest, least } from '../codegen/value.js';
import type { Execution } from '../execution.js';
import { BUFFER_ADDRESS_BYTES, readBatches } from '../pipeline/batches.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { STATE } from '../runtime/state.js';

type Row = readonly (Datum | null)[];

export async function openValues({ columns, rows }: ValuesNode, execution: Execution): Promise<Pipeline> {
  const computed: Row[] = [];
  for (const row of rows) {
    const datums: (Datum | null)[] = [];
    for (const cell of row) datums.push(cell.kind === 'literal' ? datumOf(cell) : await execution.evaluate(cell));
    computed.push(datums);
  }
  return pipelineOfRows(execution, columns, computed);
}

/** A pipeline over one batch, which is laid out now. */
export function pipelineOfRows(execution: Execution, columns: readonly Column[], rows: readonly Row[]): Pipeline {
  const pipeline = new Pipeline(execution, { morselCount: Math.min(1, rows.length), maxRows: rows.length });
  const { arena } = execution.environment;
  const built = columns.map(({ type }, index) =>
    buildColumn(arena, type, rows.length, (row) => rows[row][index], packedLayout(type)),
  );
  const layouts = columns.map((column, index) =>
    layoutOf(
      column,
      rows.map((row) => row[index]),
    ),
  );
  const addresses = readBatches(pipeline, columns, layouts);
  const { program } = pipeline;
  program.initialize(STATE.batchRows, rows.length);
  for (const [index, { values, validity }] of built.entries()) {
    program.initialize(addresses + BUFFER_ADDRESS_BYTES * index, values);
    program.initialize(addresses + BUFFER_ADDRESS_BYTES * index + 4, validity);
  }
  return pipeline;
}

function layoutOf({ type }: Column, datums: Row): ColumnLayout {
  const layout = { encoding: plainEncoding(type), nullable: datums.includes(null), stable: true };
  if (formOf(type) !== 'integer') return layout;
  const integers = datums.flatMap((datum) => (datum === null ? [] : [BigInt(datum as bigint)]));
  const [first = 0n] = integers;
  return {
    ...layout,
    min: integers.reduce(least, first),
    max: integers.reduce(greatest, first),
  };
}
