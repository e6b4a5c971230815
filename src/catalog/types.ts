import { isBuiltInType } from '../../planner/bind/type-names.js';
import { QuernError } from '../../planner/errors.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { SqlType } from '../../planner/types.js';
import { foldCase, type PlacedName } from './names.js';

/** The types that CREATE TYPE has named. A column holds its type itself, so tables outlast the name. */
export class TypeCatalog {
  /** By name in folded case. */
  readonly byName = new Map<string, SqlType>();

  /** Whether the statement is to make the type. It throws if the name is taken and the statement does not allow for that. */
  isWanted({ text, span }: PlacedName, { orReplace, ifNotExists }: syntax.CreateType): boolean {
    const isBuiltIn = isBuiltInType(foldCase(text));
    if (!isBuiltIn && (orReplace || !this.byName.has(foldCase(text)))) return true;
    if (ifNotExists) return false;
    const hint = isBuiltIn ? 'it is built in: choose another name' : 'write CREATE OR REPLACE TYPE';
    throw new QuernError('ALREADY_EXISTS', `type "${text}" already exists`, { span, hint });
  }

  create(name: PlacedName, type: SqlType, statement: syntax.CreateType): void {
    if (this.isWanted(name, statement)) this.byName.set(foldCase(name.text), type);
  }

  /** Every name is checked before any is dropped. */
  drop(names: readonly PlacedName[], ifExists: boolean): void {
    const missing = ifExists ? undefined : names.find(({ text }) => !this.byName.has(foldCase(text)));
    if (missing) {
      const message = `there is no type "${missing.text}" that CREATE TYPE has made`;
      throw new QuernError('INVALID_QUERY', message, { span: missing.span });
    }
    for (const { text } of names) this.byName.delete(foldCase(text));
  }
}
