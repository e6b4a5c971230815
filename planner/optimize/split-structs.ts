import { referenceTo } from '../construct.js';
import type { Column, ColumnId, ColumnReference, Expression } from '../expression.js';
import { fieldAccess, fieldOf } from '../fields.js';
import type { Path } from '../paths.js';
import type { Assignment, Plan, ProjectNode, UnionNode } from '../plan.js';
import { columnsOf, inputsOf, mapExpressions, mapInputs, mapOperands } from '../traverse.js';
import type { StructType } from '../types.js';
import type { OptimizerContext } from './context.js';
import { partition } from './expressions.js';
import { columnIdsOf, extend } from './plans.js';

/** A field of a column that is wanted as a column of its own. */
interface Wanted {
  readonly column: Column;
  readonly of: ColumnReference;
  readonly path: Path;
}

/**
 * `who.geo.zone` becomes a column of the scan that gives `who`, and passes through joins, sorts and unions as any flat
 * column does. A struct that is computed is split just above the operator that makes it. If nothing else reads the
 * struct, it is then pruned.
 * Sound because reading a field cannot fail, and gives NULL for the NULL that an outer join pads with.
 */
export function splitStructs(plan: Plan, context: OptimizerContext): Plan {
  return new Splitter(context).split(plan, []);
}

function fieldAt(struct: Expression, path: Path): Expression {
  return path.reduce(fieldOf, struct);
}

function assignmentOf({ column, of, path }: Wanted): Assignment {
  return { column, expression: fieldAt(of, path) };
}

/** The column that an expression is, or is a field of at any depth. */
function rootOf(expression: Expression): Pick<Wanted, 'of' | 'path'> | undefined {
  if (expression.kind === 'column') return { of: expression, path: [] };
  const access = fieldAccess(expression);
  const root = access && rootOf(access.struct);
  return root && { of: root.of, path: [...root.path, access.index] };
}

class Splitter {
  /** By the slot of each `share` around the node: what its readers want of its definition. */
  private readonly ofShares = new Map<number, Wanted[]>();

  constructor(private readonly context: OptimizerContext) {}

  /** The same plan, which also gives the wanted columns. */
  split(node: Plan, wanted: readonly Wanted[]): Plan {
    switch (node.kind) {
      case 'source': {
        const added = wanted.flatMap(({ column, of, path }) =>
          node.columns.filter(({ id }) => id === of.id).map(({ index }) => ({ ...column, index, path })),
        );
        return added.length === 0 ? node : { ...node, columns: [...node.columns, ...added] };
      }
      case 'project':
        return this.splitProjection(node, wanted);
      case 'union':
        return this.splitUnion(node, wanted);
      case 'share': {
        const ofDefinition: Wanted[] = [];
        this.ofShares.set(node.slot, ofDefinition);
        const input = this.split(node.input, wanted);
        return { ...node, input, definition: this.split(node.definition, ofDefinition) };
      }
      case 'reuse': {
        const ofDefinition = this.ofShares.get(node.slot);
        if (!ofDefinition) return extend(node, wanted.map(assignmentOf));
        const added = wanted.flatMap(({ column, of, path }) =>
          node.columns
            .filter(({ id }) => id === of.id)
            .map((read) => ({ ...column, of: this.want(ofDefinition, { ...of, id: read.of }, path, read.name).id })),
        );
        return { ...node, columns: [...node.columns, ...added] };
      }
      case 'filter':
      case 'sort':
      case 'first':
      case 'joinWithHuge':
      case 'joinWithTiny':
        return this.splitInputs(node, wanted);
      case 'window':
      case 'flatMap': {
        const passing = wanted.length === 0 ? undefined : columnIdsOf(node.input);
        const [below, here] = partition(wanted, ({ of }) => passing?.has(of.id) === true);
        return extend(this.splitInputs(node, below), here.map(assignmentOf));
      }
      default:
        return extend(this.splitInputs(node, []), wanted.map(assignmentOf));
    }
  }

  /** Adds a field to a list, unless it is there already. */
  private want(wanted: Wanted[], of: ColumnReference, path: Path, name: string): Column {
    const known = wanted.find((other) => other.of.id === of.id && other.path.join() === path.join());
    if (known) return known.column;
    let type = of.type;
    const names = path.map((step) => {
      const field = (type as StructType).fields[step];
      type = field.type;
      return field.name || String(step + 1);
    });
    const column = this.context.freshColumn({ name: [name, ...names].join('.'), type });
    wanted.push({ column, of, path });
    return column;
  }

  /** Asks the inputs for the fields that the node reads itself, and for those that pass through it. */
  private splitInputs(node: Plan, passing: readonly Wanted[]): Plan {
    const wanted = [...passing];
    let given: ReadonlyMap<ColumnId, Column> | undefined;
    const replace = (expression: Expression): Expression => {
      const root = expression.kind === 'call' ? rootOf(expression) : undefined;
      if (!root) return mapOperands(expression, replace);
      given ??= new Map(inputsOf(node).flatMap((input) => columnsOf(input).map((column) => [column.id, column])));
      const struct = given.get(root.of.id);
      return struct ? referenceTo(this.want(wanted, root.of, root.path, struct.name)) : expression;
    };
    return mapInputs(mapExpressions(node, replace), (input) => {
      const ids = wanted.length === 0 ? undefined : columnIdsOf(input);
      return this.split(
        input,
        wanted.filter(({ of }) => ids?.has(of.id)),
      );
    });
  }

  private splitProjection(node: ProjectNode, wanted: readonly Wanted[]): Plan {
    const outputs = [...node.outputs];
    const above: Assignment[] = [];
    for (const field of wanted) {
      const { expression } = node.outputs.find(({ column }) => column.id === field.of.id) as Assignment;
      // Anything else would be computed once more for each field.
      if (rootOf(expression)) outputs.push({ column: field.column, expression: fieldAt(expression, field.path) });
      else above.push(assignmentOf(field));
    }
    return extend(this.splitInputs({ ...node, outputs }, []), above);
  }

  private splitUnion(node: UnionNode, wanted: readonly Wanted[]): Plan {
    const branches = node.branches.map(({ plan, columns }) => {
      const own: Wanted[] = [];
      const added = wanted.map(({ of, path }) => {
        const position = node.columns.findIndex(({ id }) => id === of.id);
        return this.want(own, { ...of, id: columns[position] }, path, node.columns[position].name).id;
      });
      return { plan: this.split(plan, own), columns: [...columns, ...added] };
    });
    return { ...node, columns: [...node.columns, ...wanted.map(({ column }) => column)], branches };
  }
}
