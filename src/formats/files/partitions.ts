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
function typeOf(texts: readonly string[]): SqlType {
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
  return [...columns.values()].map(({ name, texts }) => {
    const type = typeOf(texts.filter((text) => text !== null));
    return { name, type, values: texts.map((text) => (text === null ? null : parseDatum(text, type))) };
  });
}
