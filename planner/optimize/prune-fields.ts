import type { ColumnId, Expression, Lambda } from '../expression.js';
import { fieldAccess } from '../fields.js';
import { type Path, typeAt } from '../paths.js';
import type { Plan, Query, SourceColumn } from '../plan.js';
import { columnsOf, expressionsOf, inputsOf, mapInputs, operandsOf } from '../traverse.js';
import { childTypes, isNested, type SqlType } from '../types.js';
import { someNode } from './plans.js';

/** What is read of a value: all of it, or whether it is NULL, its length, and these parts of its children. */
type Use = 'whole' | ReadonlyMap<number, Use>;

const OUTLINE: Use = new Map();

/**
 * For `unnest(items).sku`, the scan of `items` is told that the other fields of its elements are not read, and may give
 * them as NULLs. Types stay as they are.
 * Sound because any use that this rule does not know, such as a comparison or a key, reads the whole value.
 */
export function pruneFields(query: Query): Query {
  const scansNested = (node: Plan): boolean =>
    node.kind === 'source' && node.columns.some(({ type }) => isNested(type));
  return someNode(query.plan, scansNested) ? { ...query, plan: new FieldPruner(query).prune(query.plan) } : query;
}

function both(a: Use, b: Use): Use {
  if (a === 'whole' || b === 'whole') return 'whole';
  const merged = new Map(a);
  for (const [child, use] of b) merged.set(child, both(merged.get(child) ?? OUTLINE, use));
  return merged;
}

function ofChild(child: number, use: Use): Use {
  return new Map([[child, use]]);
}

function ofElements(use: Use): Use {
  return use === 'whole' ? use : (use.get(0) ?? OUTLINE);
}

function pathsOf(type: SqlType, use: Use): Path[] {
  // A map without its keys would not be one.
  if (use === 'whole' || !isNested(type) || type.kind === 'map') return [[]];
  if (use.size === 0) return pathsOf(type, ofChild(0, OUTLINE));
  return [...use].flatMap(([child, part]) => pathsOf(childTypes(type)[child], part).map((path) => [child, ...path]));
}

function leafCount(type: SqlType): number {
  return isNested(type) ? childTypes(type).reduce((count, child) => count + leafCount(child), 0) : 1;
}

class FieldPruner {
  /** Of columns and of lambdas' parameters. Readers are visited before what they read. */
  private readonly uses = new Map<ColumnId, Use>();

  constructor({ outputs }: Query) {
    for (const { id } of outputs) this.add(id, 'whole');
  }

  prune(node: Plan): Plan {
    switch (node.kind) {
      case 'source':
        return { ...node, columns: node.columns.map((column) => this.withParts(column)) };
      case 'share': {
        const input = this.prune(node.input);
        return { ...node, input, definition: this.prune(node.definition) };
      }
      case 'project':
        for (const { column, expression } of node.outputs) this.read(expression, this.useOf(column.id));
        break;
      case 'union':
        for (const { columns } of node.branches)
          for (const [position, id] of columns.entries()) this.add(id, this.useOf(node.columns[position].id));
        break;
      case 'reuse':
        for (const { id, of } of node.columns) this.add(of, this.useOf(id));
        break;
      case 'loop':
        for (const input of inputsOf(node)) for (const { id } of columnsOf(input)) this.add(id, 'whole');
        break;
      case 'groupAggregate': {
        const counts = node.aggregates
          .map(({ call }) => call)
          .filter(({ name, distinct }) => name === 'count' && !distinct);
        for (const { args, filter, orderBy = [] } of counts) {
          for (const arg of args) this.read(arg, OUTLINE);
          for (const other of [...(filter ? [filter] : []), ...orderBy.map((key) => key.expression)])
            this.read(other, 'whole');
        }
        const aggregates = node.aggregates.filter(({ call }) => !counts.includes(call));
        for (const expression of expressionsOf({ ...node, aggregates })) this.read(expression, 'whole');
        break;
      }
      case 'flatMap': {
        const { name, args } = node.call;
        const isUnnest = name === 'unnest' && args.length === 1 && args[0].type.kind === 'list';
        for (const arg of args) this.read(arg, isUnnest ? ofChild(0, this.useOf(node.column.id)) : 'whole');
        break;
      }
      default:
        for (const expression of expressionsOf(node)) this.read(expression, 'whole');
    }
    return mapInputs(node, (input) => this.prune(input));
  }

  private withParts(column: SourceColumn): SourceColumn {
    const parts = pathsOf(column.type, this.useOf(column.id));
    const leaves = parts.reduce((count, path) => count + leafCount(typeAt(column.type, path)), 0);
    return leaves === leafCount(column.type) ? column : { ...column, parts };
  }

  private useOf(id: ColumnId): Use {
    return this.uses.get(id) ?? OUTLINE;
  }

  private add(id: ColumnId, use: Use): void {
    this.uses.set(id, both(this.useOf(id), use));
  }

  private read(expression: Expression, use: Use): void {
    const access = fieldAccess(expression);
    const [first, second] = operandsOf(expression);
    const name = expression.kind === 'call' && first?.type.kind === 'list' ? expression.name : undefined;
    const arity = operandsOf(expression).length;
    if (expression.kind === 'column' || expression.kind === 'variable') this.add(expression.id, use);
    else if (access) this.read(access.struct, ofChild(access.index, use));
    else if (expression.kind === 'isNull' || (name === 'array_length' && arity === 1)) this.read(first, OUTLINE);
    else if (name === 'list_extract' && arity === 2) {
      this.read(first, ofChild(0, use));
      this.read(second, 'whole');
    } else if (name === 'list_transform' && second?.kind === 'lambda') {
      this.read(first, this.readLambda(second, ofElements(use)));
    } else if (name === 'list_filter' && second?.kind === 'lambda') {
      this.read(first, both(use, this.readLambda(second, 'whole')));
    } else for (const operand of operandsOf(expression)) this.read(operand, 'whole');
  }

  /** Gives what the lambda reads of the list whose elements it is given. */
  private readLambda({ body, parameters }: Lambda, use: Use): Use {
    this.read(body, use);
    return ofChild(0, this.useOf(parameters[0].id));
  }
}
