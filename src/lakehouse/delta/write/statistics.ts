import { type Field, isNested, type SqlType } from '../../../../planner/types.js';
import { formatDatum, formatIso } from '../../../../planner/values/index.js';
import { type Bound, isBelow } from '../../../formats/parquet/footer/bounds.js';
import { type Chunk, countRows, type Footer } from '../../../formats/parquet/footer/footer.js';
import { leavesOf } from '../../../formats/parquet/footer/schema.js';

/** As in other engines, only the first columns have bounds in the log. The files' footers have them all. */
const BOUNDED_COLUMNS = 32;
const MAX_TEXT_CHARACTERS = 32;
const HIGHEST_CHARACTER = '\u{10ffff}';

type Side = 'min' | 'max';

/** A date or a timestamp in ISO 8601, if it has the four-digit year that all engines read. */
export function momentText(value: number | bigint, type: SqlType): string | undefined {
  const text = formatIso(value, type, 'UTC').replace(/\+00(?::00)?$/, 'Z');
  return /^(?!0000)\d{4}-\d\d-\d\d(?:T[\d:.]+Z?)?$/.test(text) ? text : undefined;
}

/** Long text is cut, and an upper bound that is cut must still lie above it. */
function textBound(bytes: Uint8Array, side: Side): string | undefined {
  const characters = [...new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)];
  const start = characters.slice(0, MAX_TEXT_CHARACTERS).join('');
  if (side === 'min' || characters.length <= MAX_TEXT_CHARACTERS) return start;
  return characters[MAX_TEXT_CHARACTERS] === HIGHEST_CHARACTER ? undefined : start + HIGHEST_CHARACTER;
}

/** Floats have none, since Parquet's bounds leave out NaN, which is the highest value in SQL. */
function boundJson(bound: Bound, type: SqlType, side: Side): string | undefined {
  switch (type.kind) {
    case 'tinyint':
    case 'smallint':
    case 'integer':
    case 'bigint':
      return String(bound);
    case 'decimal':
      return formatDatum(bound, type);
    case 'varchar':
      return JSON.stringify(textBound(bound as Uint8Array, side));
    case 'date':
      return JSON.stringify(momentText(Number(bound), type));
    case 'timestamp':
    case 'timestamptz':
      return JSON.stringify(momentText(bound as bigint, type));
    default:
      return undefined;
  }
}

function extreme(chunks: readonly Chunk[], side: Side): Bound | undefined {
  const bounds = chunks.flatMap((chunk): Bound[] => (chunk.bounds ? [chunk.bounds[side]] : []));
  if (bounds.length === 0 || bounds.length < chunks.length) return undefined;
  return bounds.reduce((a, b) => (isBelow(a, b) === (side === 'min') ? a : b));
}

/** The `stats` of a file that has these stored columns. It is put together as text, so that numbers keep all their digits. */
export function fileStatistics({ columns, groups }: Footer, fields: readonly Field[]): string {
  const members = { min: [] as string[], max: [] as string[], nulls: [] as string[] };
  for (const [position, { name, type }] of fields.entries()) {
    if (isNested(type)) continue;
    const [{ index }] = leavesOf(columns[position].shape);
    const key = JSON.stringify(name);
    members.nulls.push(`${key}:${groups.reduce((sum, { chunks }) => sum + (chunks[index].nulls ?? 0), 0)}`);
    if (position >= BOUNDED_COLUMNS) continue;
    const filled = groups.flatMap(({ chunks, rows }) => (chunks[index].nulls === rows ? [] : [chunks[index]]));
    const [min, max] = (['min', 'max'] as const).map((side) => {
      const bound = extreme(filled, side);
      return bound === undefined ? undefined : boundJson(bound, type, side);
    });
    if (min === undefined || max === undefined) continue;
    members.min.push(`${key}:${min}`);
    members.max.push(`${key}:${max}`);
  }
  const { min, max, nulls } = members;
  return `{"numRecords":${countRows(groups)},"minValues":{${min}},"maxValues":{${max}},"nullCount":{${nulls}}}`;
}
