import { QuernError } from '../errors.js';
import type { ColumnId, Expression, Invocation, SortKey } from '../expression.js';
import { fieldAccess } from '../fields.js';
import type { Branch, Plan, Query, SourceColumn, SourceNode } from '../plan.js';
import { expressionsOf, inputsOf, operandsOf } from '../traverse.js';
import { type Field, isNested, isNumber, someType } from '../types.js';

/** Functions that order their arguments. */
const ORDERING = /^(?:min|max|greatest|least|median|quantile.*|.*_quantile|list_(?:reverse_)?sort|list_m(?:in|ax))$/;
/** These order by their second argument. */
const ORDERING_BY = /^(?:arg_?m(?:in|ax).*|m(?:in|ax)_by)$/;
/** Functions that give one of their arguments as it is. */
const CHOOSING =
  /^(?:first|last|any_value|mode|lag|lead|(?:first|last|nth)_value|nullif|list|array_agg|[lr]?trim|upper|lower|unnest)$/;
/** Functions that make a nested value of their arguments. */
const WRAPPING = /^(?:list_value|row|map|map_agg|histogram)$/;

/** Why a column is text though it looks like something else, and the option that changes that. */
export interface ColumnNote {
  readonly hint: string;
  /** Its cells are numbers or dates in more than one way, so whatever needs their values fails. */
  readonly isUndecided?: boolean;
  /** Its cells are amounts or times that no one type holds. A cast can tell them apart, but as text they sort wrongly. */
  readonly isUnordered?: boolean;
  /** For structs, in lists and maps too: the only fields that it is about, by name in lower case or else by position. */
  readonly fields?: Readonly<Record<string, ColumnNote>>;
}

function keyOf(fields: readonly Field[], index: number): string {
  return fields[index].name.toLowerCase() || String(index);
}

/** The note of a struct, given one for each field. */
export function structNote(
  fields: readonly Field[],
  notes: readonly (ColumnNote | undefined)[],
): ColumnNote | undefined {
  const noted = notes.flatMap((note, index) => (note ? [[keyOf(fields, index), note] as const] : []));
  return noted.length === 0 ? undefined : { ...noted[0][1], fields: Object.fromEntries(noted) };
}

export function restrictsUse(note: ColumnNote | undefined): note is ColumnNote {
  return Boolean(note?.isUndecided || note?.isUnordered);
}

/**
 * An undecided column holds numbers or dates that can be read in two ways, and so is given as the text that was typed.
 * This fails if a plan orders that text, casts it or compares it with a date, since the answer would be neither reading's.
 * It gives the note of each output that passes such text on.
 */
export function checkUndecided(
  { plan, outputs }: Query,
  noteOf: (node: SourceNode, column: SourceColumn) => ColumnNote | undefined,
): (ColumnNote | undefined)[] {
  const notes = new Map<ColumnId, ColumnNote>();
  const inherit = (id: ColumnId, note: ColumnNote | undefined): void =>
    void (restrictsUse(note) && notes.set(id, note));
  const firstOf = (values: readonly Expression[]): ColumnNote | undefined => values.map(undecided).find(Boolean);
  const resultOf = ({ name, args }: Invocation): ColumnNote | undefined => {
    if (ORDERING_BY.test(name)) return undecided(args[0]);
    if (name === 'map_keys') return undefined;
    const lambda = bindLambda(args);
    if (lambda && name !== 'list_filter') return undecided(lambda);
    const passesOn = CHOOSING.test(name) || WRAPPING.test(name) || args.some(({ type }) => isNested(type));
    return passesOn ? firstOf(args) : undefined;
  };

  /** Gives the body of the lambda among a call's arguments, whose parameters then stand for the list's elements. */
  function bindLambda(args: readonly Expression[]): Expression | undefined {
    const lambda = args.find((arg) => arg.kind === 'lambda');
    for (const { id } of lambda?.parameters ?? []) inherit(id, undecided(args[0]));
    return lambda?.body;
  }

  function undecided(value: Expression): ColumnNote | undefined {
    if (!someType(value.type, ({ kind }) => kind === 'varchar')) return undefined;
    if (value.kind === 'column' || value.kind === 'variable') return notes.get(value.id);
    const access = fieldAccess(value);
    if (access?.struct.type.kind === 'struct') {
      const [note, key] = [undecided(access.struct), keyOf(access.struct.type.fields, access.index)];
      return note?.fields ? Object.entries(note.fields).find(([name]) => name === key)?.[1] : note;
    }
    // A struct with names is a cast of a row.
    const packed = value.kind === 'cast' ? value.operand : value;
    if (value.type.kind === 'struct' && packed.kind === 'call' && packed.name === 'row')
      return structNote(value.type.fields, packed.args.map(undecided));
    return value.kind === 'call' ? resultOf(value) : firstOf(operandsOf(value));
  }

  const refuse = (values: readonly Expression[]): void => {
    const note = firstOf(values);
    if (note) throw new QuernError('TYPE_MISMATCH', `the query needs values that are undecided: ${note.hint}`);
  };
  const checkOrder = (keys: readonly SortKey[] = []): void => refuse(keys.map(({ expression }) => expression));
  const checkCall = ({ name, args }: Invocation): void => {
    bindLambda(args);
    refuse(ORDERING.test(name) ? args : ORDERING_BY.test(name) ? args.slice(1) : []);
  };
  const checkExpression = (value: Expression): void => {
    const operands = operandsOf(value);
    const hasDate = operands.some((part) => part.kind === 'literal' && /^\d{4}-\d\d?-\d/.test(part.value ?? ''));
    if (value.kind === 'compare' && /^[<>]=?$/.test(value.operator)) refuse(operands);
    const needsValue =
      value.kind === 'cast'
        ? isNumber(value.type) || /^(?:date|timestamp)/.test(value.type.kind)
        : (value.kind === 'compare' || value.kind === 'in') && hasDate;
    if (needsValue) refuse(operands.filter((operand) => undecided(operand)?.isUndecided));
    if (value.kind === 'call') checkCall(value);
    operands.forEach(checkExpression);
  };
  const merge = (columns: readonly { id: ColumnId }[], branches: readonly Branch[]): void => {
    for (const branch of branches)
      for (const [index, { id }] of columns.entries()) inherit(id, notes.get(branch.columns[index]));
  };

  const visit = (node: Plan): void => {
    inputsOf(node).forEach(visit);
    if (node.kind === 'source') for (const column of node.columns) inherit(column.id, noteOf(node, column));
    if (notes.size === 0) return;
    expressionsOf(node).forEach(checkExpression);
    if (node.kind === 'sort') checkOrder(node.keys);
    if (node.kind === 'window') checkOrder(node.orderBy);
    if (node.kind === 'union') merge(node.columns, node.branches);
    if (node.kind === 'loop') merge(node.columns, [node.initial, node.step]);
    if (node.kind === 'flatMap') inherit(node.column.id, resultOf(node.call));
    if (node.kind === 'reuse') for (const { id, of } of node.columns) inherit(id, notes.get(of));
    const assignments = node.kind === 'project' ? node.outputs : node.kind === 'groupAggregate' ? node.keys : [];
    for (const { column, expression } of assignments) inherit(column.id, undecided(expression));
    const calls = node.kind === 'groupAggregate' ? node.aggregates : node.kind === 'window' ? node.functions : [];
    for (const { column, call } of calls) {
      checkCall(call);
      checkOrder(call.orderBy);
      inherit(column.id, resultOf(call));
    }
  };
  visit(plan);
  return outputs.map(({ id }) => notes.get(id));
}
