import type { Span } from '../errors.js';
import { type Cursor, readLabel, readName, spanOf } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { readGroupingElement } from './grouping.js';
import { readExpression } from './operators.js';
import { readSample } from './reshaping.js';
import { Skeleton } from './skeleton.js';
import type {
  Expression,
  GroupBy,
  GroupingElement,
  Name,
  Sample,
  Select,
  SelectItem,
  TableExpression,
} from './syntax.js';
import { readTableExpression } from './tables.js';
import { readWindowSpecification } from './windows.js';

type SelectSkeleton = Skeleton<{
  item: SelectItem;
  alias: Name;
  table: TableExpression;
  expression: Expression;
  grouping: GroupingElement;
}>;

/** What stands between GROUP BY and its elements. */
type GroupingHead = Omit<GroupBy, 'elements'>;

const GRAMMAR = 'SELECT ... FROM ... WHERE ... GROUP BY ... HAVING ... WINDOW ... QUALIFY ... ORDER BY ... LIMIT ...';

/** A SELECT up to where set operations and ORDER BY begin. It may start at FROM, as in DuckDB. */
export function readSelect(cursor: Cursor): Select {
  const first = cursor.peek();
  const leadingTables = cursor.accept('from') ? cursor.list(readTableExpression) : [];
  const samples: Sample[] = [];
  const skeleton: SelectSkeleton = new Skeleton(cursor, GRAMMAR);
  if (skeleton.copy('select')) {
    writeSelectList(cursor, skeleton);
  } else {
    skeleton.write('SELECT');
    skeleton.slot('item', () => starItem(first));
  }
  if (leadingTables.length > 0 && cursor.at('from')) throw syntaxError('FROM is given twice', cursor.peek());
  const groupingHead = writeClauses(cursor, skeleton, samples);
  const { windows, qualify } = readWindowClauses(cursor);
  if (samples.length === 0 && cursor.accept('using', 'sample')) samples.push(readSample(cursor));
  return skeleton.build((outline) => ({
    kind: 'select',
    distinct: outline.distinct,
    distinctOn: outline.distinctOn.map((slot) => skeleton.take('expression', slot)),
    items: outline.items.map(({ value, alias }) =>
      withAlias(skeleton.take('item', value), skeleton.takeOptional('alias', alias)),
    ),
    from: [...leadingTables, ...outline.tables.map(({ table }) => skeleton.take('table', table))],
    where: skeleton.takeOptional('expression', outline.where),
    groupBy:
      groupingHead &&
      toGroupBy(
        groupingHead,
        outline.groupBy.map((slot) => skeleton.take('grouping', slot)),
      ),
    having: skeleton.takeOptional('expression', outline.having),
    windows,
    qualify,
    sample: samples[0],
    span: cursor.spanFrom(first),
  }));
}

/** A SELECT with no FROM. */
export function selectOf(items: readonly SelectItem[], span: Span): Select {
  return { kind: 'select', distinct: false, distinctOn: [], items, from: [], windows: [], span };
}

/** `SELECT * FROM table`, or of the given columns. */
export function selectFrom(table: TableExpression, columns: readonly Name[] = []): Select {
  const { span } = table;
  const items = columns.map(
    (name): SelectItem => ({ expression: { kind: 'column', path: [name], span: name.span }, text: name.text, span }),
  );
  if (items.length === 0) items.push(starItem(span));
  return { ...selectOf(items, span), from: [table] };
}

function starItem(place: Span): SelectItem {
  const span = spanOf(place);
  return { expression: { kind: 'star', qualifier: [], exclude: [], replace: [], span }, text: '*', span };
}

function writeSelectList(cursor: Cursor, skeleton: SelectSkeleton): void {
  if (skeleton.copy('distinct', 'on')) {
    skeleton.write('(');
    cursor.bracketed(() => skeleton.list(() => skeleton.slot('expression', readExpression)));
    skeleton.write(')');
  } else if (!skeleton.copy('distinct')) {
    cursor.accept('all');
  }
  if (cursor.at('top') && cursor.peek(1).kind === 'number') throw unsupported('TOP', cursor.peek(), 'use LIMIT');
  skeleton.list(() => {
    skeleton.slot('item', readItem);
    if (skeleton.copy('as') || cursor.atBareAlias()) skeleton.slot('alias', readColumnAlias);
  });
  if (cursor.at('into')) throw unsupported('SELECT INTO', cursor.peek(), 'use CREATE TABLE ... AS SELECT');
}

function readItem(cursor: Cursor): SelectItem {
  // DuckDB's `total: sum(a)`.
  const alias = cursor.atName() && cursor.peek(1).key === ':' ? readName(cursor) : undefined;
  if (alias) cursor.next();
  const first = cursor.peek();
  const expression = readExpression(cursor);
  const span = cursor.spanFrom(first);
  return withAlias({ expression, text: cursor.text.slice(span.start, span.end), span }, alias);
}

/** An item with its alias, outside a select list. */
export function readAliased(cursor: Cursor): SelectItem {
  const item = readItem(cursor);
  return withAlias(item, cursor.accept('as') || cursor.atBareAlias() ? readColumnAlias(cursor) : undefined);
}

function readColumnAlias(cursor: Cursor): Name {
  const token = cursor.peek();
  if (token.kind !== 'string') return readLabel(cursor);
  return { text: token.text, quote: 'double', span: spanOf(cursor.next()) };
}

function withAlias(item: SelectItem, alias: Name | undefined): SelectItem {
  if (!alias) return item;
  if (item.alias) throw syntaxError('this item has two aliases', alias.span);
  if (item.expression.kind === 'star') throw syntaxError('* cannot have an alias', alias.span, 'is FROM missing?');
  return { ...item, alias, span: { start: item.span.start, end: Math.max(item.span.end, alias.span.end) } };
}

/** Copies the clauses in the order in which they come. Whether that order is allowed is for the library to say. */
function writeClauses(cursor: Cursor, skeleton: SelectSkeleton, samples: Sample[]): GroupingHead | undefined {
  let groupingHead: GroupingHead | undefined;
  for (;;) {
    const first = cursor.peek();
    if (skeleton.copy('from')) {
      skeleton.list(() => skeleton.slot('table', readTableExpression));
    } else if (skeleton.copy('where') || skeleton.copy('having')) {
      skeleton.slot('expression', readExpression);
    } else if (samples.length === 0 && cursor.accept('using', 'sample')) {
      samples.push(readSample(cursor));
    } else if (cursor.accept('group')) {
      cursor.expect('by');
      skeleton.write('GROUP BY', first);
      const quantifier = cursor.acceptOneOf('all', 'distinct');
      const all = quantifier === 'all' && !cursor.atBareAlias();
      // The library needs something to group by, so an empty set stands in for ALL.
      if (all) skeleton.slot('grouping', () => ({ kind: 'set', expressions: [], span: cursor.spanFrom(first) }));
      else skeleton.list(() => skeleton.slot('grouping', readGroupingElement));
      groupingHead = { all, distinct: quantifier === 'distinct', span: cursor.spanFrom(first) };
    } else {
      return groupingHead;
    }
  }
}

function toGroupBy(head: GroupingHead, elements: readonly GroupingElement[]): GroupBy {
  return { ...head, elements: head.all ? [] : elements };
}

/** The library has no QUALIFY, and no frames in WINDOW. Dialects differ on which of the two comes first. */
function readWindowClauses(cursor: Cursor): Pick<Select, 'windows' | 'qualify'> {
  const readQualify = (): Expression | undefined => (cursor.accept('qualify') ? readExpression(cursor) : undefined);
  const qualify = readQualify();
  const windows = cursor.accept('window') ? cursor.list(readNamedWindow) : [];
  return { windows, qualify: qualify ?? readQualify() };
}

function readNamedWindow(cursor: Cursor): Select['windows'][number] {
  const name = readName(cursor);
  cursor.expect('as');
  return { name, specification: readWindowSpecification(cursor) };
}
