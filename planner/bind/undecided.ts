import { QuernError } from '../errors.js';
import type { ColumnId, Expression, Invocation, SortKey } from '../expression.js';
import type { Branch, Plan, Query, SourceColumn, SourceNode } from '../plan.js';
import { expressionsOf, inputsOf, operandsOf } from '../traverse.js';
import { isNested, isNumber } from '../types.js';

/** Functions that order their arguments. */
const ORDERING = /^(?:min|max|greatest|least|median|quantile.*|.*_quantile|list_(?:reverse_)?sort|list_m(?:in|ax))$/;
/** These order by their second argument. */
const ORDERING_BY = /^(?:arg_?m(?:in|ax).*|m(?:in|ax)_by)$/;
/** Functions that give one of their arguments as it is. */
const CHOOSING =
  /^(?:first|last|any_value|mode|lag|lead|(?:first|last|nth)_value|nullif|list|array_agg|[lr]?trim|unnest)$/;

/** Why a column is text though it looks like something else, and the option that changes that. */
export interface ColumnNote {
  readonly hint: string;
  /** Its cells are numbers or dates in more than one way, so whatever needs their values fails. */
  readonly isUndecided?: boolean;
  /** Its cells are amounts or times that no one type holds. A cast can tell them apart, but as text they sort wrongly. */
  readonly isUnordered?: boolean;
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
  const resultOf = ({ name, args }: Invocation): ColumnNote | undefined =>
    CHOOSING.test(name) ? firstOf(args) : ORDERING_BY.test(name) ? undecided(args[0]) : undefined;

  function undecided(value: Expression): ColumnNote | undefined {
    if (value.type.kind !== 'varchar' && !isNested(value.type)) return undefined;
    if (value.kind === 'column') return notes.get(value.id);
    return value.kind === 'call' ? resultOf(value) : firstOf(operandsOf(value));
  }

  const refuse = (values: readonly Expression[]): void => {
    const note = firstOf(values);
    if (note) throw new QuernError('TYPE_MISMATCH', `the query needs values that are undecided: ${note.hint}`);
  };
  const checkOrder = (keys: readonly SortKey[] = []): void => refuse(keys.map(({ expression }) => expression));
  const checkCall = ({ name, args }: Invocation): void =>
    refuse(ORDERING.test(name) ? args : ORDERING_BY.test(name) ? args.slice(1) : []);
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
