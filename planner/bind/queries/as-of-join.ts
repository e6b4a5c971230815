import { choose, compare, integerLiteral, isNull, not, nullOf, referenceTo } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Column, Expression, SortKey, WindowFrame } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan } from '../../plan.js';
import { columnsOf, readsAny } from '../../traverse.js';
import type { Binder } from '../context.js';
import { invalidQuery } from '../errors.js';
import { unify } from '../expressions/conversion.js';
import { invoke } from '../expressions/invocation.js';
import type { NamedValue } from '../namespace.js';
import { DEFAULT_FRAME } from '../plan-builder.js';
import { correlatedColumns, idsOf, redirect } from '../plan-columns.js';
import type { Table } from './tables.js';

const MIRRORED: Readonly<Record<string, string>> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const SO_FAR: WindowFrame = { ...DEFAULT_FRAME, unit: 'rows' };

/** `sides` are the left table's value and the right table's. */
interface Term {
  readonly operator: string;
  readonly sides: readonly [Expression, Expression];
}

/** The equalities, and last the inequality. */
function termsOf(binder: Binder, conjuncts: readonly Expression[], inputs: readonly Plan[], span: Span): Term[] {
  const [left, right] = inputs.map((plan) => idsOf(columnsOf(plan)));
  const terms = conjuncts.flatMap((term): Term[] => {
    if (term.kind !== 'compare' || !MIRRORED[term.operator] || readsAny(term, binder.deferred)) return [];
    if (!readsAny(term.left, right) && !readsAny(term.right, left))
      return [{ operator: term.operator, sides: [term.left, term.right] }];
    if (readsAny(term.left, left) || readsAny(term.right, right)) return [];
    return [{ operator: MIRRORED[term.operator], sides: [term.right, term.left] }];
  });
  const inequalities = terms.filter(({ operator }) => operator !== '=');
  if (terms.length === conjuncts.length && inequalities.length === 1) {
    return [...terms.filter(({ operator }) => operator === '='), ...inequalities];
  }
  throw invalidQuery('an ASOF JOIN needs one inequality between its sides, and may add equalities', span);
}

/**
 * Gives each left row the nearest right row that passes the inequality, in the time of two sorts. Both sides' rows are
 * sorted together so that a left row's match is the last right row before it. Counting the right rows so far then
 * numbers runs, each of which starts with a right row and goes on with the left rows that match it.
 */
export function planAsOfJoin(
  binder: Binder,
  { type, span }: Pick<syntax.Join, 'type' | 'span'>,
  inputs: readonly [Plan, Plan],
  { terms: conjuncts, names }: { readonly terms: readonly Expression[]; readonly names: readonly NamedValue[] },
): Table {
  const { plans } = binder;
  if (correlatedColumns(...inputs).length > 0) throw invalidQuery('an ASOF JOIN cannot be lateral', span);
  const terms = termsOf(binder, conjuncts, inputs, span);
  const { operator } = terms[terms.length - 1];
  const originals = inputs.map(columnsOf);
  const copies = originals.map((columns) => columns.map((column) => plans.copy(column)));
  const common = terms.map(({ sides }) => unify(binder, sides, 'ASOF JOIN', span));
  const keys = common.map(([value]) => plans.column('key', value.type));
  const side = plans.column('side', integerLiteral(0).type);
  const columns = [...copies.flat(), ...keys, side];
  const branches = inputs.map((input, own) => {
    const padded = originals.flatMap((list, index) =>
      list.map((column) => (index === own ? referenceTo(column) : nullOf(column.type))),
    );
    const values = common.map((pair) => pair[own]);
    const matchable =
      own === 0
        ? input
        : plans.filter(
            input,
            values.map((value) => not(isNull(value))),
          );
    const outputs = [...padded, ...values, integerLiteral(own)].map((value) => plans.assign('value', value));
    return { plan: plans.project(matchable, outputs), columns: outputs.map(({ column }) => column.id) };
  });

  const by = (column: Column, descending: boolean): SortKey => ({
    expression: referenceTo(column),
    descending,
    nullsFirst: true,
  });
  const windowOver = (
    input: Plan,
    partition: readonly Column[],
    orderBy: readonly SortKey[],
    name: string,
    args: readonly Expression[],
  ) => {
    const isAggregate = name === 'count';
    const functions = args.map((argument) => {
      const { signature, invocation } = invoke(binder, isAggregate ? 'aggregate' : 'window', name, [argument], span);
      return { column: plans.column(name, signature.returns), call: { ...invocation, isAggregate, frame: SO_FAR } };
    });
    const plan: Plan = {
      kind: 'window',
      id: plans.nextId(),
      input,
      partitionBy: partition.map(referenceTo),
      orderBy,
      functions,
    };
    return { plan, results: functions.map(({ column }) => column) };
  };
  const [equal, time] = [keys.slice(0, -1), keys[keys.length - 1]];
  const isRight = compare('=', referenceTo(side), integerLiteral(1));
  const order = [by(time, operator[0] === '<'), by(side, operator.endsWith('='))];
  const runs = windowOver(plans.union(columns, branches), equal, order, 'count', [choose(isRight, referenceTo(side))]);
  const filled = windowOver(
    runs.plan,
    [...equal, ...runs.results],
    [by(side, true)],
    'first_value',
    copies[1].map(referenceTo),
  );

  const isMatched = type === 'left' ? [] : [compare('>', referenceTo(runs.results[0]), integerLiteral(0))];
  const rewrite = redirect(originals.flat(), [...copies[0], ...filled.results]);
  return {
    plan: plans.filter(filled.plan, [not(isRight), ...isMatched]),
    names: names.map((named) => ({ ...named, value: rewrite(named.value) })),
  };
}
