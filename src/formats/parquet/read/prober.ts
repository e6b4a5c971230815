import { isFloat } from '../../../../planner/types.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding, plainLayout } from '../../../columns/batch.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { Scratch } from '../../binary/scratch.js';
import type { Bound } from '../footer/bounds.js';
import { addRows, MAX_GAP_ROWS, type RowRange } from '../select/row-ranges.js';
import type { Probe } from '../select/select-rows.js';
import { Column } from './column.js';
import type { ReadContext } from './pages.js';
import { batchesOf, type NamedColumn, type Split } from './row-group.js';

const INT64 = { min: -(2n ** 63n), max: 2n ** 63n - 1n };

function clamped(bound: Bound): bigint {
  const value = BigInt(bound as bigint | number);
  return value < INT64.min ? INT64.min : value > INT64.max ? INT64.max : value;
}

/** Finds the rows that may meet a scan's conditions, from the columns of those conditions alone. */
export class Prober {
  private readonly kernel: ParquetKernel;
  private readonly columns: readonly NamedColumn[];
  private readonly marks: Scratch;
  private readonly text: Scratch;

  /** `names` are those of the scan's columns. */
  constructor(
    private readonly probes: readonly Probe[],
    names: readonly string[],
    private readonly context: ReadContext,
  ) {
    this.kernel = parquetKernel(context.heap);
    this.columns = probes.map(({ leaf, position }) => ({
      name: names[position],
      reader: new Column({ kind: 'leaf', leaf, layout: plainLayout(leaf.type) }, context),
    }));
    this.marks = new Scratch(context);
    this.text = new Scratch(context);
  }

  narrow(split: Split, path: string): RowRange[] {
    const { kernel, probes } = this;
    const found: RowRange[] = [];
    const chunks = probes.map(({ position }) => split.chunks[position]);
    for (const { firstRow, rowCount, columns } of batchesOf(this.columns, { ...split, chunks }, path)) {
      const marks = this.marks.reserve(rowCount);
      this.context.heap.fill(marks, 0, rowCount);
      for (const [met, probe] of probes.entries()) this.mark(probe, columns[met], rowCount, marks, met);
      const next = (row: number): number => kernel.nextMarked(marks, row, rowCount, probes.length);
      for (let row = next(0); row < rowCount; ) {
        // Among many rows that pass, looking for each would cost more than reading those between them.
        const isAmongMany = firstRow + row - (found.at(-1)?.end ?? Number.NEGATIVE_INFINITY) <= MAX_GAP_ROWS;
        const end = Math.min(row + (isAmongMany ? MAX_GAP_ROWS : 1), rowCount);
        addRows(found, firstRow + row, firstRow + end);
        row = next(end);
      }
    }
    return found;
  }

  close(): void {
    for (const { reader } of this.columns) reader.close();
    this.marks.release();
    this.text.release();
  }

  private mark(probe: Probe, { values, validity }: ColumnBuffers, count: number, marks: number, met: number): void {
    const { kernel } = this;
    const { type } = probe.leaf;
    const width = ENCODING_BYTES[plainEncoding(type)];
    // Text is probed only for a list of values.
    for (const [min, max] of probe.values?.map((value) => [value, value]) ?? [[probe.min, probe.max]]) {
      if (typeof min === 'object')
        kernel.markText(values, validity, count, this.text.copyIn(min).start, min.length, marks, met);
      else if (isFloat(type))
        kernel.markFloats(values, width, count, Number(min ?? -Infinity), Number(max ?? Infinity), marks, met);
      else kernel.markIntegers(values, width, count, clamped(min ?? INT64.min), clamped(max ?? INT64.max), marks, met);
    }
    if (probe.keepsNulls && validity !== 0) kernel.markNulls(validity, count, marks, met);
  }
}
