import { type Cursor, readName } from './cursor.js';
import { unsupported } from './failures.js';
import { readConstant } from './literals.js';
import { Level, readAbove } from './operators.js';
import { atBracketedQuery, readBracketedQuery } from './queries.js';
import { readAliased, selectFrom } from './select.js';
import type { Name, Pivot, PivotKey, Reshaping, Sample, Select, SelectItem, Unpivot } from './syntax.js';
import { readTableExpression } from './tables.js';

/* PIVOT, UNPIVOT and sampling, in the standard's form after a table and in DuckDB's as a query. */

export function readOptionalReshaping(cursor: Cursor): Reshaping | undefined {
  if (cursor.accept('tablesample')) return readSample(cursor);
  if (cursor.accept('pivot')) return cursor.bracketed(() => readPivotClause(cursor));
  if (!cursor.accept('unpivot')) return undefined;
  const keepsNulls = cursor.accept('include', 'nulls');
  if (!keepsNulls) cursor.accept('exclude', 'nulls');
  return cursor.bracketed(() => {
    const value = readName(cursor);
    cursor.expect('for');
    const name = readName(cursor);
    cursor.expect('in');
    return {
      kind: 'unpivot',
      columns: cursor.bracketedList(readAliased),
      name: name.text,
      value: value.text,
      keepsNulls,
    };
  });
}

function readPivotClause(cursor: Cursor): Pivot {
  const aggregates = cursor.list(readAliased);
  cursor.expect('for');
  const keys = [readPivotKey(cursor)];
  while (!cursor.at(')') && !cursor.at('group')) keys.push(readPivotKey(cursor));
  return { kind: 'pivot', keys, aggregates, groupBy: readGroups(cursor) };
}

function readPivotKey(cursor: Cursor): PivotKey {
  const expression = readAbove(cursor, Level.membership);
  if (!cursor.accept('in')) return { expression };
  if (atBracketedQuery(cursor)) return { expression, query: readBracketedQuery(cursor) };
  return { expression, values: cursor.bracketedList(readAliased) };
}

function readGroups(cursor: Cursor): Name[] | undefined {
  return cursor.accept('group', 'by') ? cursor.list(readName) : undefined;
}

/** The words may also name a column, which no table or path can follow. */
export function atPivotQuery(cursor: Cursor, ahead = 0): boolean {
  const [{ key }, next] = [cursor.peek(ahead), cursor.peek(ahead + 1)];
  const startsTable =
    cursor.atName(ahead + 1) || next.key === '(' || next.kind === 'string' || next.kind === 'parameter';
  return (key === 'pivot' || key === 'unpivot') && startsTable && !['between', 'at'].includes(next.key);
}

export function readPivotQuery(cursor: Cursor): Select {
  const first = cursor.next();
  const source = cursor.nested(() => readTableExpression(cursor));
  cursor.expect('on');
  const operation = first.key === 'pivot' ? readPivotTail(cursor) : readUnpivotTail(cursor);
  return selectFrom({ kind: 'reshaped', source, operation, span: cursor.spanFrom(first) });
}

function readPivotTail(cursor: Cursor): Pivot {
  const keys = cursor.list(readPivotKey);
  const aggregates: SelectItem[] = cursor.accept('using') ? cursor.list(readAliased) : [];
  return { kind: 'pivot', keys, aggregates, groupBy: readGroups(cursor) };
}

function readUnpivotTail(cursor: Cursor): Unpivot {
  const columns = cursor.list(readAliased);
  const readNamed = (word: string): string => {
    cursor.expect(word);
    return readName(cursor).text;
  };
  const [name, value] = cursor.accept('into') ? [readNamed('name'), readNamed('value')] : ['name', 'value'];
  return { kind: 'unpivot', columns, name, value, keepsNulls: false };
}

const METHODS = ['bernoulli', 'system', 'reservoir'] as const;

/** `10 ROWS`, `5%`, `BERNOULLI (5)` or `5 PERCENT (system)`. Every method draws single rows. */
export function readSample(cursor: Cursor): Sample {
  const method = cursor.acceptOneOf(...METHODS);
  const readSize = (): Sample => {
    const size = readConstant(cursor);
    if (!size) throw cursor.expected("the sample's size");
    const unit = cursor.acceptOneOf('%', 'percent', 'rows');
    const isPercent = unit ? unit !== 'rows' : method === 'bernoulli' || method === 'system';
    return { kind: 'sample', size, isPercent };
  };
  const sample = cursor.at('(') ? cursor.bracketed(readSize) : readSize();
  if (!method && cursor.at('(')) {
    cursor.bracketed(() => {
      cursor.expectOneOf(...METHODS);
      if (cursor.at(',')) throw seedRefused(cursor);
    });
  }
  if (cursor.at('repeatable')) throw seedRefused(cursor);
  return sample;
}

function seedRefused(cursor: Cursor): Error {
  return unsupported("a sample's seed", cursor.peek(), 'for the same rows each time, filter on hash(key) % 100');
}
