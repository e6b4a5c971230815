import {
  BIGINT,
  BOOLEAN,
  DATE,
  decimal,
  type Field,
  NULL_TYPE,
  type SqlType,
  TIMESTAMP,
  VARCHAR,
} from '../../../planner/types.js';
import { type Datum, formatDatum, parseDatum } from '../../../planner/values/index.js';

export const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** A column that has one value in each file. */
export interface FileColumn extends Field {
  readonly values: readonly (Datum | null)[];
}

/** Hive escapes single characters, and other writers UTF-8 bytes. A `%` that starts neither is itself. */
function unescapeName(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
    return bytes.toString(bytes.toString().includes('\ufffd') ? 'latin1' : 'utf8');
  });
}

/** The `key=value` folders on the way to a file. */
export function keysIn(path: string): [key: string, value: string | null][] {
  const folders = path.split(/[/\\]/).slice(0, -1);
  return folders.flatMap((folder): [string, string | null][] => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    return key ? [[unescapeName(key), value === HIVE_NULL ? null : unescapeName(value)]] : [];
  });
}

/** The first type that prints every value as it is written, so that `month=01` stays text. */
function typeOf(given: readonly (string | null)[]): SqlType {
  const texts = [...new Set(given)].filter((text) => text !== null);
  if (texts.length === 0) return NULL_TYPE;
  const scale = Math.min(/\.(\d+)$/.exec(texts[0])?.[1].length ?? 1, 17);
  const keeps = (type: SqlType): boolean => {
    try {
      return texts.every((text) => formatDatum(parseDatum(text, type), type) === text);
    } catch {
      return false;
    }
  };
  return [BIGINT, decimal(18, scale), DATE, TIMESTAMP, BOOLEAN].find(keeps) ?? VARCHAR;
}

/** Quern and Spark name their files so. They write NULL as Hive does, so `key=NULL` above such a file is text. */
const SPELLS_NULL_AS_HIVE = /(?:^|[/\\])part-(?:\w{12,}-)?\d{5}[^/\\]*$/;

/** DuckDB writes NULL as `NULL`. Others write `null` or nothing, which count only among values that are not text. */
function withNulls(texts: readonly (string | null)[], paths: readonly string[]): readonly (string | null)[] {
  const without = (spelling: RegExp): (string | null)[] =>
    texts.map((text, file) =>
      text !== null && spelling.test(text) && !SPELLS_NULL_AS_HIVE.test(paths[file]) ? null : text,
    );
  const loose = without(/^(?:null)?$/i);
  return ['varchar', 'null'].includes(typeOf(loose).kind) ? without(/^NULL$/) : loose;
}

/** The columns that `key=value` folders in these paths stand for. */
export function partitionColumns(paths: readonly string[]): FileColumn[] {
  const columns = new Map<string, { name: string; texts: (string | null)[] }>();
  for (const [index, path] of paths.entries()) {
    for (const [name, text] of keysIn(path)) {
      const column = columns.get(name.toLowerCase()) ?? { name, texts: paths.map(() => null) };
      column.texts[index] = text;
      columns.set(name.toLowerCase(), column);
    }
  }
  return [...columns.values()].map(({ name, texts: written }) => {
    const texts = withNulls(written, paths);
    const type = typeOf(texts);
    return { name, type, values: texts.map((text) => (text === null ? null : parseDatum(text, type))) };
  });
}
