import type { Column, ColumnId, Expression } from '../expression.js';
import { fieldAccess } from '../fields.js';
import { operandsOf } from '../traverse.js';
import { isNested } from '../types.js';

const READS_PART = /^(?:->>?|#>>?|jsonb?_(?:extract|extract_string|query|value))$/;
const WHOLE_DOCUMENT = /^(?:\$|\{\})$/;

function isStored(value: Expression): boolean {
  const access = fieldAccess(value);
  if (access) return isStored(access.struct);
  if (value.kind === 'coalesce' || value.kind === 'case') return operandsOf(value).some(isStored);
  return value.kind === 'column' || value.kind === 'variable';
}

/**
 * The values that stand for the elements of a column's lists. Whether an array in a file is a list or JSON depends on its
 * data, so `tag ->> '$'` and `json_typeof(tag)` must work on the elements of both. Any other text is itself a document.
 */
export class ListElements {
  readonly #known = new Set<ColumnId | Expression>();

  add(element: Column | Expression, list: Expression): void {
    if (isStored(list)) this.#known.add('kind' in element ? element : element.id);
  }

  copied(copy: Column, original: Expression): void {
    if (this.#has(original)) this.#known.add(copy.id);
  }

  /** Whether a call reads such an element as a whole JSON value, and so needs its JSON. */
  isReadAsJson(name: string, [value, path]: readonly Expression[]): boolean {
    if (!value || !this.#has(value) || isNested(value.type) || value.type.kind === 'json') return false;
    if (!path) return /^jsonb?_typeof$/.test(name);
    return READS_PART.test(name) && path.kind === 'literal' && WHOLE_DOCUMENT.test(path.value ?? '');
  }

  #has(value: Expression): boolean {
    return this.#known.has(value.kind === 'column' ? value.id : value);
  }
}
