import type { Column, ColumnId, Expression } from './expression.js';
import { aggregateText, type ColumnNames, expressionText, sortKeysText, windowCallText } from './expression-text.js';
import { typeAt } from './paths.js';
import type { Assignment, JoinNode, Plan, Query, SourceColumn } from './plan.js';
import { columnsOf, inputsOf } from './traverse.js';

/** What running an operator measured. */
export interface Measurement {
  readonly rows: number;
  readonly milliseconds: number;
  readonly bytes: number;
  readonly spilledBytes?: number;
}

/** Gives what there is to say of each of the query's operators, besides its kind. */
export function operatorDetails(query: Query): (node: Plan) => string {
  const names = nameColumns(query);
  return (node) => escapeControls(detailsOf(node, names));
}

/** The operator tree as text, a line for each operator. `profile` is keyed by node id. */
export function explain(query: Query, profile?: ReadonlyMap<number, Measurement>): string {
  const names = nameColumns(query);
  const lines: string[] = [];
  const write = (node: Plan, prefix: string, indent: string): void => {
    const parts = [node.kind, detailsOf(node, names), figuresOf(node, profile?.get(node.id))];
    lines.push(prefix + escapeControls(parts.filter(Boolean).join(' ')));
    const inputs = inputsOf(node);
    inputs.forEach((input, index) => {
      const isLast = index === inputs.length - 1;
      write(input, indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '));
    });
  };
  write(query.plan, '', '');
  return lines.join('\n');
}

/** A line break in a literal or a name must not pass for another operator. */
function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** A computed column has its name in the result. Columns that share a name become `name`, `name#2` and so on. */
function nameColumns({ plan, outputs }: Query): ColumnNames {
  const resultNames = new Map(outputs.map(({ id, name }) => [id, name]));
  const names = new Map<ColumnId, string>();
  const uses = new Map<string, number>();
  const visit = (node: Plan): void => {
    inputsOf(node).forEach(visit);
    for (const { id, name: ownName } of [...columnsOf(node), ...(node.kind === 'loop' ? node.columns : [])]) {
      if (names.has(id)) continue;
      const resultName = node.kind === 'source' ? undefined : resultNames.get(id);
      const name = resultName !== undefined && /^\w+$/.test(resultName) ? resultName : ownName;
      const count = (uses.get(name) ?? 0) + 1;
      uses.set(name, count);
      names.set(id, count === 1 ? name : `${name}#${count}`);
    }
  };
  visit(plan);
  return (id) => names.get(id) ?? `#${id}`;
}

/** Such as `items[].sku`. */
function partsOf({ id, type, parts = [] }: SourceColumn, names: ColumnNames): string[] {
  return parts.map((path) => {
    const steps = path.map((step, depth) => {
      const parent = typeAt(type, path.slice(0, depth));
      return parent.kind === 'struct' ? `.${parent.fields[step].name || step + 1}` : '[]';
    });
    return names(id) + steps.join('');
  });
}

function detailsOf(node: Plan, names: ColumnNames): string {
  const text = (expression: Expression): string => expressionText(expression, names);
  const list = (columns: readonly Column[]): string => `[${columns.map(({ id }) => names(id)).join(', ')}]`;
  const named = (value: string, { id }: Column): string => (value === names(id) ? value : `${value} AS ${names(id)}`);
  const assignments = (items: readonly Assignment[]): string =>
    items.map(({ column, expression }) => named(text(expression), column)).join(', ');
  const clause = (word: string, body: string | number | undefined): string =>
    body === undefined || body === '' ? '' : ` ${word} ${body}`;
  switch (node.kind) {
    case 'source':
      return `${node.name} ${list(node.columns)}${clause('only', node.columns.flatMap((column) => partsOf(column, names)).join(', '))}`;
    case 'values':
      return `${list(node.columns)} of ${node.rows.length} ${node.rows.length === 1 ? 'row' : 'rows'}`;
    case 'filter':
      return text(node.predicate);
    case 'project':
      return `[${assignments(node.outputs)}]`;
    case 'joinWithHuge':
    case 'joinWithTiny':
      return `${node.type}${clause('as', node.mark && names(node.mark.id))}${clause('on', joinTerms(node, text))}`;
    case 'groupAggregate': {
      const aggregates = node.aggregates.map(({ column, call }) => named(aggregateText(call, names), column));
      return `[${aggregates.join(', ')}]${clause('by', assignments(node.keys))}`;
    }
    case 'sort':
      return `by ${sortKeysText(node.keys, names)}${clause('limit', node.limit)}`;
    case 'first':
      return `${node.limit ?? 'all'}${clause('offset', node.offset || undefined)}`;
    case 'union':
      return list(node.columns);
    case 'window': {
      const functions = node.functions.map(({ column, call }) => named(windowCallText(call, names), column));
      const partition = clause('partition by', node.partitionBy.map(text).join(', '));
      return `[${functions.join(', ')}]${partition}${clause('order by', sortKeysText(node.orderBy, names))}`;
    }
    case 'flatMap': {
      const call = named(`${node.call.name}(${node.call.args.map(text).join(', ')})`, node.column);
      return `${call}${clause('with ordinality', node.ordinal && names(node.ordinal.id))}`;
    }
    case 'mapPartition': {
      const { count, by = [], orderBy = [] } = node.partitioning ?? {};
      const partitioning = `${clause('in', count && `${count} ${count === 1 ? 'partition' : 'partitions'}`)}${clause('by', by.map(text).join(', '))}`;
      const call = `${node.label} of [${node.args.map(text).join(', ')}] AS ${list(node.columns)}`;
      return `${call}${partitioning}${clause('order by', sortKeysText(orderBy, names))}`;
    }
    case 'sink':
      return `${node.label} [${node.args.map(text).join(', ')}]`;
    case 'share':
    case 'cache':
      return `$${node.slot}`;
    case 'reuse':
      return `$${node.slot} ${list(node.columns)}`;
    case 'loop': {
      const rows = `$${node.slot} ${list(node.columns)}`;
      if (!node.iteration) return `${rows}${node.distinct ? ' distinct' : ''}`;
      const { maxRounds, shared, criterion, solution } = node.iteration;
      const keys = solution && list(solution.keys.map((position) => solution.columns[position]));
      const head = solution
        ? `delta workset ${rows} solution $${solution.slot} ${list(solution.columns)}`
        : `bulk ${rows}`;
      const sharing = clause('sharing', shared.map(({ slot }) => `$${slot}`).join(', '));
      return `${head}${clause('by', keys)}${sharing} at most ${maxRounds} rounds${criterion ? ' with criterion' : ''}`;
    }
  }
}

function joinTerms({ keys, condition }: JoinNode, text: (expression: Expression) => string): string {
  const equalities = keys
    .map(({ left, right, nullsEqual }) => `${text(left)} ${nullsEqual ? 'IS NOT DISTINCT FROM' : '='} ${text(right)}`)
    .join(', ');
  if (!condition) return equalities;
  return equalities ? `${equalities} where ${text(condition)}` : text(condition);
}

function figuresOf({ estimatedRows }: Plan, measured: Measurement | undefined): string {
  const figures: string[] = [];
  if (measured) figures.push(`${countText(measured.rows)} rows`);
  if (estimatedRows !== undefined) figures.push(`${measured ? 'estimated ' : '~'}${countText(estimatedRows)}`);
  if (!measured) return figures.length > 0 ? `(${figures[0]} rows)` : '';
  if (measured.milliseconds > 0) figures.push(`${measured.milliseconds.toFixed(2)} ms`);
  if (measured.bytes > 0) figures.push(bytesText(measured.bytes));
  if (measured.spilledBytes) figures.push(`spilled ${bytesText(measured.spilledBytes)}`);
  return `(${figures.join(', ')})`;
}

export function countText(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Such as `1 row` or `1,500 rows`. */
export function counted(count: number, noun: string): string {
  return `${countText(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function bytesText(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
