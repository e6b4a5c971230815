import { DEFAULT_SCHEMAS } from '../../planner/bind/index.js';
import { unknownColumnError } from '../../planner/bind/suggest.js';
import type { Span } from '../../planner/errors.js';
import { QuernError } from '../../planner/errors.js';
import type { QualifiedName } from '../../planner/parse/syntax.js';
import type { Field } from '../../planner/types.js';

export function foldCase(name: string): string {
  return name.toLowerCase();
}

/** The name of the table or view that a dotted path means. */
export function unqualified(path: readonly string[], span: Span | undefined): string {
  if (path.length === 1 || (path.length === 2 && DEFAULT_SCHEMAS.has(foldCase(path[0])))) return path[path.length - 1];
  throw new QuernError('UNKNOWN_TABLE', `unknown schema in "${path.join('.')}"`, {
    span,
    hint: `to read a file, put its path in single quotes: '${path.join('.')}'`,
  });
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

export function objectName(name: QualifiedName): Required<PlacedName> {
  const { path, span } = placedPath(name);
  return { text: unqualified(path, span), span };
}

export function columnIndex(fields: readonly Field[], { text, span }: PlacedName): number {
  const names = fields.map(({ name }) => name);
  const index = names.findIndex((name) => foldCase(name) === foldCase(text));
  if (index >= 0) return index;
  throw unknownColumnError(`unknown column "${text}"`, { name: text, candidates: names, span });
}
