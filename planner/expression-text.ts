import type {
  AggregateCall,
  Call,
  ColumnId,
  ComparisonOperator,
  Expression,
  FrameBound,
  Literal,
  SortKey,
  WindowCall,
} from './expression.js';
import { sqlString } from './sql-string.js';
import { isNumber, typeName } from './types.js';

export type ColumnNames = (id: ColumnId) => string;

const OPERATOR_WORDS: Partial<Record<ComparisonOperator, string>> = {
  isDistinct: 'IS DISTINCT FROM',
  isNotDistinct: 'IS NOT DISTINCT FROM',
};

const MAX_LISTED_ITEMS = 12;

/** An expression as SQL, for people to read. Long lists are cut short. */
export function expressionText(expression: Expression, names: ColumnNames): string {
  const text = (part: Expression): string => expressionText(part, names);
  const operand = (part: Expression): string =>
    strengthOf(part) <= strengthOf(expression) ? `(${text(part)})` : text(part);
  switch (expression.kind) {
    case 'column':
      return names(expression.id);
    case 'variable':
      return `x${expression.id}`;
    case 'lambda':
      return `lambda ${expression.parameters.map(text).join(', ')}: ${text(expression.body)}`;
    case 'literal':
      return literalText(expression);
    case 'call':
      if (isInfix(expression)) return expression.args.map(operand).join(` ${expression.name.toUpperCase()} `);
      return `${expression.name}(${expression.args.map(text).join(', ')})`;
    case 'cast':
      return `${expression.lenient ? 'TRY_CAST' : 'CAST'}(${text(expression.operand)} AS ${typeName(expression.type)})`;
    case 'compare': {
      const operator = OPERATOR_WORDS[expression.operator] ?? expression.operator;
      return `${operand(expression.left)} ${operator} ${operand(expression.right)}`;
    }
    case 'and':
    case 'or':
      return expression.operands.map(operand).join(` ${expression.kind.toUpperCase()} `);
    case 'coalesce':
      return `coalesce(${expression.operands.map(text).join(', ')})`;
    case 'not':
      if (expression.operand.kind === 'isNull') return text(expression.operand).replace(/NULL$/, 'NOT NULL');
      return `NOT ${operand(expression.operand)}`;
    case 'isNull':
      return `${operand(expression.operand)} IS NULL`;
    case 'in': {
      const items = expression.list.slice(0, MAX_LISTED_ITEMS).map(text);
      if (expression.list.length > items.length) items.push(`and ${expression.list.length - items.length} more`);
      return `${operand(expression.operand)} IN (${items.join(', ')})`;
    }
    case 'case': {
      const branches = expression.branches.map(({ when, result }) => `WHEN ${text(when)} THEN ${text(result)}`);
      return `CASE ${branches.join(' ')} ELSE ${text(expression.otherwise)} END`;
    }
  }
}

export function sortKeysText(keys: readonly SortKey[], names: ColumnNames): string {
  const keyText = ({ expression, descending, nullsFirst }: SortKey): string => {
    const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    return `${expressionText(expression, names)}${descending ? ' DESC' : ''}${nulls}`;
  };
  return keys.map(keyText).join(', ');
}

export function aggregateText(call: AggregateCall, names: ColumnNames): string {
  const args = call.args.map((argument) => expressionText(argument, names)).join(', ');
  const order = call.orderBy?.length ? ` ORDER BY ${sortKeysText(call.orderBy, names)}` : '';
  const filter = call.filter ? ` FILTER (WHERE ${expressionText(call.filter, names)})` : '';
  return `${call.name}(${call.distinct ? 'DISTINCT ' : ''}${args || (call.name === 'count' ? '*' : '')}${order})${filter}`;
}

export function windowCallText(call: WindowCall, names: ColumnNames): string {
  const words = (name: string): string => name.replace(/[A-Z]/g, ' $&').toUpperCase();
  const boundText = (bound: FrameBound): string =>
    'offset' in bound ? `${expressionText(bound.offset, names)} ${words(bound.kind)}` : words(bound.kind);
  const { unit, start, end, exclude } = call.frame;
  const parts = [aggregateText(call, names)];
  if (call.ignoreNulls) parts.push('IGNORE NULLS');
  if (unit !== 'range' || start.kind !== 'unboundedPreceding' || end.kind !== 'currentRow') {
    parts.push(`${words(unit)} BETWEEN ${boundText(start)} AND ${boundText(end)}`);
  }
  if (exclude !== 'noOthers') parts.push(`EXCLUDE ${words(exclude)}`);
  return parts.join(' ');
}

function literalText({ type, value }: Literal): string {
  if (value === null) return 'NULL';
  if (type.kind === 'boolean') return value.toUpperCase();
  if (isNumber(type)) return value;
  const quoted = sqlString(value);
  return type.kind === 'varchar' ? quoted : `${typeName(type)} ${quoted}`;
}

function isInfix(call: Call): boolean {
  return call.args.length === 2 && /^(\W+|i?like)$/.test(call.name);
}

/** How tightly an expression binds. An operand that binds no tighter than its operator is put in brackets. */
function strengthOf(expression: Expression): number {
  switch (expression.kind) {
    case 'or':
    case 'and':
      return 1;
    case 'not':
      return 2;
    case 'compare':
    case 'isNull':
    case 'in':
      return 3;
    case 'call':
      return isInfix(expression) ? 4 : 5;
    default:
      return 5;
  }
}
