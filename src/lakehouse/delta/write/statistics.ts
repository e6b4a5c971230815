import { type Field, isFloat, isMoment, type SqlType } from '../../../../planner/types.js';
import { formatDatum, formatIso } from '../../../../planner/values/index.js';
import { type Bound, isBelow } from '../../../formats/parquet/footer/bounds.js';
import { type Chunk, countRows, type Footer } from '../../../formats/parquet/footer/footer.js';
import type { Shape } from '../../../formats/parquet/footer/schema.js';

const MAX_TEXT_CHARACTERS = 32;
const HIGHEST_CHARACTER = '\u{10ffff}';

type Side = 'min' | 'max';

/** A date or a timestamp in ISO 8601, if it has the four-digit year that all engines read. */
export function momentText(value: number | bigint, type: SqlType): string | undefined {
  const text = formatIso(value, type, 'UTC').replace(/\+00(?::00)?$/, 'Z');
  return /^(?!0000)\d{4}-\d\d-\d\d(?:T[\d:.]+Z?)?$/.test(text) ? text : undefined;
}

/** Long text is cut, and an upper bound that is cut must still lie above it. Very long text has no bounds in the footer. */
function textBound(bytes: Uint8Array | undefined, side: Side): string | undefined {
  if (!bytes) return side === 'min' ? '' : HIGHEST_CHARACTER.repeat(MAX_TEXT_CHARACTERS);
  const characters = [...new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)];
  const start = characters.slice(0, MAX_TEXT_CHARACTERS).join('');
  if (side === 'min' || characters.length <= MAX_TEXT_CHARACTERS) return start;
  return characters[MAX_TEXT_CHARACTERS] === HIGHEST_CHARACTER ? undefined : start + HIGHEST_CHARACTER;
}

/** Undefined where JSON has no such bound: for an infinity, and for NaN, which leaves the footer without bounds. */
function boundJson(bound: Bound | undefined, type: SqlType, side: Side): string | undefined {
  if (type.kind === 'varchar') return JSON.stringify(textBound(bound as Uint8Array | undefined, side));
  if (bound === undefined) return undefined;
  if (isFloat(type)) return Number.isFinite(bound) ? String(bound) : undefined;
  if (isMoment(type)) return JSON.stringify(momentText(type.kind === 'date' ? Number(bound) : (bound as bigint), type));
  return type.kind === 'decimal' ? formatDatum(bound, type) : String(bound);
}

function extreme(chunks: readonly Chunk[], side: Side): Bound | undefined {
  const bounds = chunks.flatMap((chunk): Bound[] => (chunk.bounds ? [chunk.bounds[side]] : []));
  if (bounds.length < chunks.length) return undefined;
  return bounds.reduce((a, b) => (isBelow(a, b) === (side === 'min') ? a : b));
}

/** The members of `minValues` or `maxValues`. Undefined if a field that should have a bound has none. */
function boundsJson(
  fields: readonly Field[],
  shapes: readonly Shape[],
  footer: Footer,
  side: Side,
): string[] | undefined {
  const members: string[] = [];
  for (const [position, { name, type }] of fields.entries()) {
    const shape = shapes[position];
    if (type.kind === 'struct' && shape.kind === 'struct') {
      const inner = boundsJson(type.fields, shape.children, footer, side);
      if (!inner) return undefined;
      if (inner.length > 0) members.push(`${JSON.stringify(name)}:{${inner}}`);
    } else if (shape.kind === 'leaf' && type.kind !== 'boolean' && type.kind !== 'blob') {
      const { index } = shape.leaf;
      const filled = footer.groups.flatMap(({ chunks, rows }) => (chunks[index].nulls === rows ? [] : [chunks[index]]));
      if (filled.length === 0) continue;
      const json = boundJson(extreme(filled, side), type, side);
      if (json === undefined) return undefined;
      members.push(`${JSON.stringify(name)}:${json}`);
    }
  }
  return members;
}

/**
 * The `stats` of a file that has these stored columns. It is put together as text, so that numbers keep all their digits.
 * Either all columns have bounds or none does, because delta-rs finds no rows by a filter on a column that alone lacks them.
 */
export function fileStatistics(footer: Footer, fields: readonly Field[]): string {
  const shapes = footer.columns.map(({ shape }) => shape);
  const nulls = shapes.flatMap((shape, position) => {
    if (shape.kind !== 'leaf') return [];
    const count = footer.groups.reduce((sum, { chunks }) => sum + (chunks[shape.leaf.index].nulls ?? 0), 0);
    return `${JSON.stringify(fields[position].name)}:${count}`;
  });
  const [min, max] = (['min', 'max'] as const).map((side) => boundsJson(fields, shapes, footer, side));
  const bounds = min?.length && max?.length ? `"minValues":{${min}},"maxValues":{${max}},` : '';
  return `{"numRecords":${countRows(footer.groups)},${bounds}"nullCount":{${nulls}}}`;
}
