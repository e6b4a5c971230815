/** `approximate` is a float whose last bits depend on the order of work. It is only ever a column of the result. */
export type Kind =
  'integer' | 'decimal' | 'double' | 'text' | 'date' | 'timestamp' | 'boolean' | 'approximate' | NestedKind;

/** `nested-values.ts` has their types. */
type NestedKind = 'integers' | 'texts' | 'record' | 'points' | 'lookup';

export const KINDS: readonly Kind[] = [
  'integer',
  'integer',
  'integer',
  'text',
  'text',
  'decimal',
  'double',
  'date',
  'timestamp',
  'boolean',
  'integers',
  'texts',
  'record',
  'points',
  'lookup',
];

/** An expression, with bounds that let the generator write arithmetic that cannot overflow. */
export interface Term {
  readonly sql: string;
  readonly kind: Kind;
  /** At most this many digits stand before the point. */
  readonly digits: number;
  readonly scale: number;
}

export function term(kind: Kind, sql: string, digits = 0, scale = 0): Term {
  return { kind, sql, digits, scale };
}

/** An expression that gives the value of one of `terms`. */
export function anyOf(terms: readonly Term[], sql: string) {
  const most = (bound: 'digits' | 'scale') => Math.max(...terms.map((one) => one[bound]));
  return term(terms[0].kind, sql, most('digits'), most('scale'));
}

export function list(terms: readonly Term[]) {
  return terms.map(({ sql }) => sql).join(', ');
}

export function quote(text: string) {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A table, or a subquery or join that stands for one. */
export interface Relation {
  readonly sql: string;
  readonly columns: readonly Term[];
  /** A bound on the number of rows. */
  readonly rows: number;
  /** Columns that tell its rows apart, where some are known. */
  readonly key?: readonly string[];
}

/** What an expression can refer to. */
export interface Scope {
  readonly columns: readonly Term[];
  /** The columns of the queries around this one. */
  readonly outer: readonly Term[];
  readonly tables: readonly Relation[];
  /** How many rows a FROM clause may make here, so that a plan with no optimization still ends soon. */
  readonly budget: number;
  /** How many more levels of subqueries may follow. */
  readonly nesting: number;
}
