import {
  compare,
  integerLiteral,
  isNull,
  not,
  nullOf,
  passThrough,
  referenceTo,
  textLiteral,
} from '../../construct.js';
import type { Span } from '../../errors.js';
import { callOf } from '../../parse/calls.js';
import { selectOf } from '../../parse/select.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { referencedColumns } from '../../traverse.js';
import { BIGINT, VARCHAR } from '../../types.js';
import { type Context, innerContext } from '../context.js';
import { invalidQuery, unsupported } from '../errors.js';
import { unify } from '../expressions/conversion.js';
import { checkColumnCount } from '../limits.js';
import { mapSyntax } from '../map-syntax.js';
import { Namespace } from '../namespace.js';
import { Stage } from '../stage.js';
import { bindSelect } from './select.js';
import { bindSelectList } from './select-list.js';
import type { Table } from './tables.js';

/** One combination of the keys' values. */
interface Cell {
  readonly names: readonly string[];
  readonly tests: readonly syntax.Expression[];
}

function itemOf(expression: syntax.Expression, text: string): syntax.SelectItem {
  const { span } = expression;
  return { expression, text, alias: { text, quote: 'backtick', span }, span };
}

function cellsOf(keys: readonly syntax.PivotKey[], span: Span): Cell[] {
  let cells: Cell[] = [{ names: [], tests: [] }];
  for (const { expression: left, values, query } of keys) {
    const hint = query ? 'write the values out' : 'add IN (...)';
    if (!values) throw unsupported('PIVOT without a list of values, in a view,', left.span, hint);
    checkColumnCount(cells.length * values.length, span);
    cells = cells.flatMap(({ names, tests }) =>
      values.map(({ expression, alias, text }): Cell => {
        // As in DuckDB, a bare word is a string.
        const word = expression.kind === 'column' ? expression.path.at(-1)?.text : undefined;
        const right =
          word === undefined ? expression : ({ kind: 'literal', type: 'string', text: word, span } as const);
        const name = alias?.text ?? (right.kind === 'literal' && right.type !== 'null' ? right.text : text);
        const test = { kind: 'binary', operator: 'is not distinct from', left, right, span: expression.span } as const;
        return { names: [...names, name], tests: [...tests, test] };
      }),
    );
  }
  return cells;
}

/** The expression with the tests added to the FILTER of each of its aggregates. */
function filtered(
  { binder }: Context,
  { expression, span }: syntax.SelectItem,
  tests: Cell['tests'],
): syntax.Expression {
  let hasAggregate = false;
  const addFilter = <Part>(part: Part, terms: Cell['tests']): Part =>
    mapSyntax(part, (node) => {
      if (node.kind === 'subquery') return node;
      if (node.kind === 'macro') {
        // A macro's body cannot name the keys, so the tests reach it as further arguments.
        const { id, arguments: own } = node;
        const passed = terms.map((_, place) => ({ kind: 'argument', id, index: own.length + place, span }) as const);
        return {
          ...node,
          arguments: [...addFilter(own, terms), ...terms],
          overloads: addFilter(node.overloads, passed),
        };
      }
      if (node.kind !== 'call' || !binder.environment.functions.has('aggregate', node.name)) return undefined;
      hasAggregate = true;
      const operands = [...terms, ...(node.filter ? [node.filter] : [])];
      return { ...node, filter: { kind: 'logical', operator: 'and', operands, span } };
    });
  const result = addFilter(expression, tests);
  if (!hasAggregate) throw invalidQuery('PIVOT needs an aggregate here', span);
  return result;
}

/** The columns that neither a key nor an aggregate reads. */
function otherColumns({ keys, aggregates }: syntax.Pivot, { names }: Table, span: Span): syntax.Name[] {
  const read = new Set<string | undefined>();
  mapSyntax([keys.map(({ expression }) => expression), aggregates], (node) => {
    if (node.kind === 'column') read.add(node.path.at(-1)?.text.toLowerCase());
    return undefined;
  });
  const others = new Namespace(names).visible().filter(({ name }) => !read.has(name.toLowerCase()));
  return others.map(({ name }) => ({ text: name, quote: 'backtick', span }));
}

/** A GROUP BY with an aggregate for each cell, which is filtered to that cell's rows. */
export function bindPivot(parent: Context, pivot: syntax.Pivot, source: Table, span: Span): Query {
  const count = { expression: { ...callOf('count', [], span, span), star: true }, text: 'count(*)', span };
  const aggregates: readonly syntax.SelectItem[] = pivot.aggregates.length > 0 ? pivot.aggregates : [count];
  const groups = (pivot.groupBy ?? otherColumns(pivot, source, span)).map((name) =>
    itemOf({ kind: 'column', path: [name], span: name.span }, name.text),
  );
  const cells = cellsOf(pivot.keys, span).flatMap(({ names, tests }) =>
    aggregates.map((aggregate) => {
      const suffix = aggregate.alias?.text ?? (aggregates.length > 1 ? aggregate.text : []);
      return itemOf(filtered(parent, aggregate, tests), names.concat(suffix).join('_'));
    }),
  );
  const elements = [{ kind: 'set', expressions: groups.map(({ expression }) => expression), span } as const];
  const select = { ...selectOf([...groups, ...cells], span), groupBy: { all: false, distinct: false, elements, span } };
  return bindSelect(parent, select, [], { items: [source.plan], names: new Namespace(source.names) });
}

/** Each row is joined with the list of the columns' names, and takes the value of the column that it meets. */
export function bindUnpivot(parent: Context, unpivot: syntax.Unpivot, source: Table, span: Span): Query {
  const { binder } = parent;
  const { plans } = binder;
  const names = new Namespace(source.names);
  const items = bindSelectList(innerContext(parent, 'UNPIVOT', names), selectOf(unpivot.columns, span));
  const values = unify(
    binder,
    items.map(({ value }) => value),
    'UNPIVOT',
    span,
  );
  const read = binder.deferred.columnsReadBy(values);
  const kept = names.visible().filter(({ value }) => ![...referencedColumns(value)].some((id) => read.has(id)));

  const [place, name] = [plans.column('place', BIGINT), plans.column(unpivot.name, VARCHAR)];
  const labels = plans.values(
    [place, name],
    items.map((item, index) => [integerLiteral(index), textLiteral(item.name)]),
  );
  const branches = values.map((result, index) => ({
    when: compare('=', referenceTo(place), integerLiteral(index)),
    result,
  }));
  const stage = new Stage(binder, plans.join('inner', source.plan, labels));
  const { type } = values[0];
  const value = plans.assign(unpivot.value, stage.resolve({ kind: 'case', type, branches, otherwise: nullOf(type) }));
  const outputs = [...kept.map((named) => plans.assign(named.name, named.value)), passThrough(name), value];
  const terms = unpivot.keepsNulls ? [] : [not(isNull(referenceTo(value.column)))];
  return {
    plan: plans.filter(plans.project(stage.plan, outputs), terms),
    outputs: outputs.map(({ column }) => column),
  };
}
