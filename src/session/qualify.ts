import { tableReferences } from '../../planner/bind/resolve-tables.js';
import type { Span } from '../../planner/errors.js';
import { parseExpression, spellName, splitName } from '../../planner/parse/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { sqlString } from '../../planner/sql-string.js';
import { foldCase } from '../catalog/names.js';
import type { ObjectKind } from '../catalog/objects.js';
import type { CatalogVersion, SearchPath } from '../catalog/version.js';
import { sequenceArgument } from './session-functions.js';

/*
 * A view, a default or a check must mean the same under any search path. So the names in it get the schemas in which the
 * search path of its author finds them.
 */

export interface TextEdit {
  readonly span: Span;
  readonly text: string;
}

/** One name's qualification, as fields for its node and as an edit of the text. */
interface Qualification {
  readonly fields: object;
  readonly edit?: TextEdit;
}

export function edited(text: string, edits: readonly TextEdit[]): string {
  return edits
    .toSorted((a, b) => b.span.start - a.span.start)
    .reduce((result, edit) => result.slice(0, edit.span.start) + edit.text + result.slice(edit.span.end), text);
}

/** A copy of the tree with its names qualified. It adds the same changes, as edits of the tree's text, to `edits`. */
export function qualified<Tree>(
  tree: Tree,
  version: CatalogVersion,
  searchPath: SearchPath,
  edits: TextEdit[] = [],
): Tree {
  const tables = new Set<unknown>(tableReferences(tree));
  const schemaOf = (kind: ObjectKind, name: string): string | undefined => {
    const found = version.find(kind, [name], searchPath);
    return found && version.schemaOf(found);
  };
  const prefix = (schema: string, { start }: Span): TextEdit => ({
    span: { start, end: start },
    text: `${spellName(schema)}.`,
  });
  const qualify = (part: object): Qualification | undefined => {
    if ('modifiers' in part) {
      const type = part as syntax.TypeName;
      const schema = type.schema === undefined ? schemaOf('type', type.name) : undefined;
      return schema ? { fields: { schema: foldCase(schema) }, edit: prefix(schema, type.span) } : undefined;
    }
    const node = part as syntax.NamedTable | syntax.Call;
    if (node.kind === 'table' && tables.has(node) && node.path.length === 1) {
      const [name] = node.path;
      // A table that is missing must not be found through the reader's own search path.
      const schema = schemaOf('table', name.text) ?? searchPath[0];
      return { fields: { path: [{ ...name, text: schema }, name] }, edit: prefix(schema, name.span) };
    }
    if (node.kind !== 'call') return undefined;
    const literal = sequenceArgument(node);
    if (literal) {
      const [name, ...rest] = splitName(literal.text);
      const schema = rest.length === 0 ? schemaOf('sequence', name) : undefined;
      if (!schema) return undefined;
      const text = `${spellName(schema)}.${literal.text}`;
      const edit = { span: literal.span, text: sqlString(text) };
      return { fields: { arguments: node.arguments.with(0, { ...literal, text }) }, edit };
    }
    const schema = node.nameSpan.start === node.span.start ? schemaOf('macro', node.name) : undefined;
    return schema ? { fields: {}, edit: prefix(schema, node.span) } : undefined;
  };
  const copy = (part: unknown): unknown => {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map(copy);
    const { fields, edit } = qualify(part) ?? {};
    if (edit) edits.push(edit);
    return { ...Object.fromEntries(Object.entries(part).map(([field, value]) => [field, copy(value)])), ...fields };
  };
  return copy(tree) as Tree;
}

/** A default or a check, as a table keeps it. */
export function qualifiedExpression(
  written: string,
  version: CatalogVersion,
  searchPath: SearchPath,
): { readonly expression: syntax.Expression; readonly text: string } {
  const edits: TextEdit[] = [];
  qualified(parseExpression(written), version, searchPath, edits);
  // The type of a literal such as `mood 'ok'` can have no schema.
  const possible = edits.filter(({ span }) => !/^\w+\s*'/.test(written.slice(span.start)));
  const text = edited(written, possible);
  return { expression: parseExpression(text), text };
}
