import { type Field, hasNanoseconds, isNested, isUnsigned, type SqlType } from '../../../../planner/types.js';
import { type ColumnLayout, plainEncoding } from '../../../columns/batch.js';

/** How numbers are written. `group` holds the characters that may stand between thousands. */
export interface NumberStyle {
  readonly point: string;
  readonly group?: string;
  /** A symbol that may stand before or after the number. */
  readonly currency?: string;
  /** Some of the column's numbers have an exponent. */
  readonly hasExponents?: boolean;
}

/** A column of a text file, and how its values are spelt. It can be cloned. */
export interface TextColumn extends Field {
  /** The type was given. A value that does not fit is then an error, and not a reason to widen it. */
  readonly declared: boolean;
  readonly numbers: NumberStyle;
  /** A pattern for dates, after which any time of day may follow. ISO 8601 by default. */
  readonly dateFormat?: string;
  /** Patterns for the cells of other shapes. */
  readonly otherDateFormats?: readonly string[];
  /** The file has no NULLs, so an empty cell is empty text or an error. */
  readonly notNull?: boolean;
  /** For text that one more cell could make numbers or dates: what all its cells so far match. */
  readonly pattern?: string;
  /** The spellings that all read its cells so far, if there are several. The table's other columns then have a say. */
  readonly rivals?: readonly Spelling[];
  /** A cell that rules one of them out must be reported, since it may decide a column that is undecided. */
  readonly watchesRivals?: boolean;
}

export type Spelling = { readonly numbers: NumberStyle } | Pick<TextColumn, 'dateFormat' | 'otherDateFormats'>;

/** Whether no cell can change how the column is read. */
export function isFinal({ declared, type, pattern, rivals }: TextColumn): boolean {
  return declared || (type.kind === 'varchar' && pattern === undefined && rivals === undefined);
}

export const PLAIN_NUMBERS: NumberStyle = { point: '.' };

export function cellLayout({ type, notNull }: TextColumn): ColumnLayout {
  return { encoding: plainEncoding(type), nullable: !notNull };
}

/** Whether every text format can infer the type, so that a cell which does not fit it is known to need a wider one. */
export function isInferable(type: SqlType): boolean {
  if (isNested(type) || isUnsigned(type) || hasNanoseconds(type)) return false;
  return !['enum', 'tinyint', 'smallint', 'integer', 'real', 'blob', 'interval', 'time'].includes(type.kind);
}

/** Whether a column can be read as a wider type. Text without an offset cannot be read as an instant. */
export function takesType(column: TextColumn, type: SqlType): boolean {
  return isInferable(type) && (type.kind !== 'timestamptz' || column.type.kind === 'null');
}

/** Columns read as the wider types that other files need. */
export function retype<Column extends TextColumn>(columns: readonly Column[], fields: readonly Field[]): Column[] {
  const types = new Map(fields.map(({ name, type }) => [name.toLowerCase(), type]));
  return columns.map((column) => {
    const type = types.get(column.name.toLowerCase()) ?? column.type;
    return takesType(column, type) ? { ...column, type } : column;
  });
}
