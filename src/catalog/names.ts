import { CATALOG_NAME } from '../../planner/bind/index.js';
import { unknownColumnError } from '../../planner/bind/suggest.js';
import type { Span } from '../../planner/errors.js';
import { QuernError } from '../../planner/errors.js';
import type { QualifiedName } from '../../planner/parse/syntax.js';
import type { Field } from '../../planner/types.js';

export function foldCase(name: string): string {
  return name.toLowerCase();
}

/** Beside a database folder, the schema of all that is in memory. Otherwise another name for the default schema. */
export const TEMP_SCHEMA = 'temp';

/** `quern.sales.orders` is `sales.orders`. */
export function withoutCatalog(path: readonly string[]): readonly string[] {
  return path.length === 3 && foldCase(path[0]) === CATALOG_NAME ? path.slice(1) : path;
}

export function isInformationSchema(path: readonly string[]): boolean {
  const parts = withoutCatalog(path);
  return parts.length === 2 && foldCase(parts[0]) === 'information_schema';
}

export function unknownSchema({ path, span }: PlacedPath): QuernError {
  return new QuernError('UNKNOWN_TABLE', `unknown schema in "${path.join('.')}"`, {
    span,
    hint: `to read a file, put its path in single quotes: '${path.join('.')}'`,
  });
}

/** The name of the schema that a path means. */
export function schemaName({ path, span }: PlacedPath): Required<PlacedName> {
  const [text, ...rest] = withoutCatalog([...path, '']);
  if (rest.length === 1) return { text, span };
  const hint = "a schema's name has no dot, and a Hive database's has the form hive.database";
  throw new QuernError('UNKNOWN_TABLE', `unknown schema "${path.join('.')}"`, { span, hint });
}

/** The first of `stem`, `stem1`, `stem2` and so on that is not taken. */
export function freeName(stem: string, isTaken: (name: string) => boolean): string {
  for (let suffix = 0; ; suffix++) if (!isTaken(stem + (suffix || ''))) return stem + (suffix || '');
}

export interface PlacedName {
  readonly text: string;
  readonly span?: Span;
}

/** A dotted name as it was spelt. */
export interface PlacedPath {
  readonly path: readonly string[];
  readonly span: Span;
  /** It was written in single quotes, so its one part is a path or a URL. */
  readonly isLocation?: boolean;
}

export function placedPath(name: QualifiedName): PlacedPath {
  const span = { start: name[0].span.start, end: name[name.length - 1].span.end };
  return { path: name.map(({ text }) => text), span, isLocation: name[0].quote === 'single' };
}

export function columnIndex(fields: readonly Field[], { text, span }: PlacedName): number {
  const names = fields.map(({ name }) => name);
  const index = names.findIndex((name) => foldCase(name) === foldCase(text));
  if (index >= 0) return index;
  throw unknownColumnError(`unknown column "${text}"`, { name: text, candidates: names, span });
}
