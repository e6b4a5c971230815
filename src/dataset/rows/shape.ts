import { decimal, isNumber, JSON_TYPE, MAX_PRECISION } from '../../../planner/types.js';
import { addEvidence, type Evidence, noEvidence, noteValue, typeOf } from '../../../planner/values/evidence.js';
import { hasLoneSurrogate, isPlainObject, JsonText } from '../../../planner/values/javascript.js';
import { WideDecimal } from '../../../planner/values/wide-decimal.js';
import { type FieldName, type Layout, type Leaf, OPAQUE, typed } from './layout.js';

/** A row with more items is taken for a list, not a tuple. */
const MAX_FIELDS = 1000;

/** What a column has been seen to hold. */
interface Seen {
  readonly evidence: Evidence;
  /** Whether a value would come back changed from a typed column. */
  isInexact: boolean;
  /** The most places of any wide decimal, that is a whole field, which `evidence` leaves out. */
  scale?: number;
}

/** What some rows have in common. It is plain data, so that threads can report theirs. */
export interface RowProfile {
  /** For the rows taken as single values. */
  readonly whole: Seen;
  /** Undefined until a row other than null is seen. */
  form?: 'tuple' | 'object' | 'other';
  readonly fields: Map<FieldName, Seen>;
  /** Whether rows differ in which fields they have or in their order, or are null, or have a class. */
  isRagged: boolean;
}

export function newShape(): RowProfile {
  return { whole: { evidence: noEvidence(), isInexact: false }, fields: new Map(), isRagged: false };
}

/**
 * What values are looked at for: an `exactLayout`, which does not look into objects since they need not have a SQL type,
 * or a `sqlLayout` of rows or of single values.
 */
export type Purpose = 'exact' | 'rows' | 'values';

/** Rows that turn out to have no one form are JSON, so what they hold is only noted field by field. */
const ANY_ROW = new JsonText('');

function note(seen: Seen, value: unknown, purpose: Purpose): void {
  const isExact =
    typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || value === null;
  seen.isInexact ||= !isExact || (typeof value === 'string' && hasLoneSurrogate(value));
  if (value instanceof WideDecimal) seen.scale = Math.max(seen.scale ?? 0, value.scale);
  else if (isExact || purpose !== 'exact') noteValue(seen.evidence, value, 'byValue');
}

function formOf(row: unknown): NonNullable<RowProfile['form']> {
  if (Array.isArray(row)) return 'tuple';
  const isBuiltIn =
    row instanceof WideDecimal ||
    row instanceof Date ||
    row instanceof Map ||
    row instanceof Set ||
    ArrayBuffer.isView(row);
  return typeof row === 'object' && !isBuiltIn ? 'object' : 'other';
}

export function observe(shape: RowProfile, row: unknown, purpose: Purpose): void {
  const form = formOf(row);
  note(shape.whole, purpose === 'rows' && row !== null && form !== 'other' ? ANY_ROW : row, purpose);
  shape.isRagged ||= row === null || row === undefined;
  if (row === null || row === undefined || shape.form === 'other' || purpose === 'values') return;
  const isFirst = shape.form === undefined;
  shape.form = isFirst || shape.form === form ? form : 'other';
  if (shape.form === 'other') return;
  const { fields } = shape;
  const names: FieldName[] = Array.isArray(row) ? [...row.keys()] : Object.keys(row);
  const known = fields.keys();
  shape.isRagged ||= form === 'object' && !isPlainObject(row);
  shape.isRagged ||= !isFirst && (names.length !== fields.size || names.some((name) => name !== known.next().value));
  for (const name of names) note(fieldIn(shape, name), (row as Record<string, unknown>)[name], purpose);
  if (fields.size > MAX_FIELDS) shape.form = 'other';
}

function fieldIn({ fields }: RowProfile, name: FieldName): Seen {
  const seen = fields.get(name) ?? { evidence: noEvidence(), isInexact: false };
  fields.set(name, seen);
  return seen;
}

function mergeSeen(seen: Seen, { evidence, scale }: Seen): void {
  addEvidence(seen.evidence, evidence);
  if (scale !== undefined) seen.scale = Math.max(seen.scale ?? 0, scale);
}

/** Enough of the union of two shapes to choose SQL types. */
export function mergeShapes(shape: RowProfile, other: RowProfile): RowProfile {
  mergeSeen(shape.whole, other.whole);
  shape.form = (shape.form ?? other.form) === (other.form ?? shape.form) ? (shape.form ?? other.form) : 'other';
  for (const [name, seen] of other.fields) mergeSeen(fieldIn(shape, name), seen);
  return shape;
}

function layoutOf({ form, fields, whole }: RowProfile, leafOf: (seen: Seen) => Leaf): Layout {
  if ((form !== 'tuple' && form !== 'object') || fields.size === 0) return leafOf(whole);
  const leaves = [...fields.values()].map(leafOf);
  return form === 'tuple'
    ? { kind: 'fields', fields: leaves }
    : { kind: 'fields', names: [...fields.keys()] as string[], fields: leaves };
}

/** A layout from which the rows come back as they were, with typed columns wherever that allows. */
export function exactLayout(shape: RowProfile): Layout {
  if (shape.isRagged && shape.form !== 'other') return OPAQUE;
  return layoutOf(shape, ({ evidence, isInexact }) => {
    const type = typeOf(evidence);
    return isInexact || type.kind === 'json' || type.kind === 'null'
      ? OPAQUE
      : typed(type, { bigint: false, text: false });
  });
}

/** The rows as SQL sees them: the types that `register` would give. */
export function sqlLayout(shape: RowProfile, isSingleValue: boolean): Layout {
  const leafOf = ({ evidence, scale }: Seen): Leaf => {
    const options = { json: 'parsed', text: false } as const;
    const type = typeOf(evidence);
    if (scale === undefined) return typed(type, options);
    const areNumbers = isNumber(type) || type.kind === 'null';
    return { ...typed(areNumbers ? decimal(MAX_PRECISION, scale) : JSON_TYPE, options), isInferred: true };
  };
  return isSingleValue ? leafOf(shape.whole) : layoutOf(shape, leafOf);
}
