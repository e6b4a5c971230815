import { childTypes, isFloat, isNested, listOf } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import { childRole, marksOf, type Role } from '../../../planner/values/nested-marks.js';
import { type ColumnBuffers, childRowCount } from '../../columns/batch.js';
import type { Arena } from '../../memory/arena.js';
import { rowsKernel } from '../../wasm/compiled/rows.js';
import * as layout from '../../wasm/layouts/text-rows.js';
import { type Cells, type Column, describeCells, fixedKind, spelled } from './cells.js';

const CHUNK_BYTES = 256 * 1024;

/** Has the kernel spell nested columns as `datumToJson` or `formatDatum` would. `settings` are those of `writeRows`. */
export class NestedSpeller {
  constructor(
    private readonly arena: Arena,
    private readonly settings: number,
    private readonly isJson: boolean,
    private readonly timeZone: string,
  ) {}

  spell(column: Column): ColumnBuffers {
    const { arena, settings } = this;
    const root = arena.allocateZeroed(layout.PART_BYTES);
    this.describe(root, column);
    const spans = arena.allocate(8 * column.rowCount);
    for (let row = 0, bytes = CHUNK_BYTES; row < column.rowCount; ) {
      const output = arena.allocate(bytes);
      const next = rowsKernel(arena.heap).writeNested(
        settings,
        root,
        row,
        column.rowCount,
        spans,
        output,
        output + bytes,
      );
      if (next === row) bytes *= 2;
      row = next;
    }
    return { values: spans, validity: column.buffers.validity };
  }

  private describe(part: number, column: Column, role?: Role): void {
    const { arena, isJson } = this;
    const { type, buffers, rowCount } = column;
    const isJsonKey = isJson && role === 'key';
    if (!isNested(type) || isJsonKey) {
      const cells = this.leafCells(column, role);
      const isMoment =
        cells.kind === layout.TIMESTAMP || cells.kind === layout.TIMESTAMP_NS || (isJson && cells.kind === layout.DATE);
      const mark = isMoment || (isJsonKey && cells.kind < layout.TEXT) ? (isJson ? '"' : "'") : '';
      describeCells(arena.heap, part, type, cells);
      for (const place of [layout.OPENER, layout.CLOSER]) this.storeText(part + place, mark);
      return;
    }
    const { opener, closer, prefixes } = marksOf(type, isJson, role);
    describeCells(arena.heap, part, type, { ...buffers, kind: type.kind === 'struct' ? layout.STRUCT : layout.LIST });
    this.storeText(part + layout.OPENER, opener);
    this.storeText(part + layout.CLOSER, closer);
    const children = arena.allocateZeroed(prefixes.length * layout.PART_BYTES);
    arena.heap.view.setUint32(part + layout.CHILDREN, children, true);
    arena.heap.view.setUint32(part + layout.CHILDREN_END, children + prefixes.length * layout.PART_BYTES, true);
    const childRows = childRowCount(arena.heap, buffers, rowCount);
    for (const [index, childType] of childTypes(type).entries()) {
      const child = children + index * layout.PART_BYTES;
      const childBuffers = (buffers.children as ColumnBuffers[])[index];
      this.storeText(child + layout.PREFIX, prefixes[index]);
      this.describe(
        child,
        { type: childType, buffers: childBuffers, rowCount: childRows },
        childRole(type, index, role),
      );
    }
  }

  /** A key of a JSON object is the text form of the map's key, as a string. */
  private leafCells(column: Column, role?: Role): Cells {
    const { arena, timeZone } = this;
    const { type, buffers } = column;
    const isJsonKey = this.isJson && role === 'key';
    const asJson = this.isJson && !isJsonKey;
    if (type.kind === 'json' && asJson) return { ...buffers, kind: layout.VERBATIM };
    if (type.kind === 'json' && role === 'element') {
      // The text form of a list has a rule of its own for JSON.
      const texts = spelled(arena, column, (json) => formatDatum([json], listOf(type)).slice(1, -1));
      return { ...texts, kind: layout.VERBATIM };
    }
    if (type.kind === 'varchar' || type.kind === 'json') return { ...buffers, kind: layout.TEXT };
    const kind =
      isJsonKey && (isFloat(type) || type.kind.startsWith('timestamp')) ? undefined : fixedKind(arena.heap, column);
    if (kind !== undefined) return { ...buffers, kind };
    const format = asJson ? datumToJson : formatDatum;
    const texts = spelled(arena, column, (datum) => format(datum, type, timeZone));
    return { ...texts, kind: asJson ? layout.VERBATIM : layout.TEXT };
  }

  private storeText(address: number, text: string): void {
    const bytes = Buffer.from(text);
    this.arena.heap.u32.set([this.arena.copyIn(bytes), bytes.length], address >>> 2);
  }
}
