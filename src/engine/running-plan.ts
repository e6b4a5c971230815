import type { Column, ColumnId } from '../../planner/expression.js';
import { mapLoopBranches } from '../../planner/loops.js';
import type { Branch, Plan, Query } from '../../planner/plan.js';
import { columnsOf, expressionsOf, inputsOf, referencedColumns } from '../../planner/traverse.js';
import type { SqlType } from '../../planner/types.js';
import type { Source } from '../contracts/source.js';

/** The id of plan nodes that the engine makes up. */
export const SYNTHETIC = -1;

/** A query's plan, with the nodes, columns and sources that operators add to it while it runs. */
export class RunningPlan {
  private readonly needs = new Map<Plan, ReadonlySet<ColumnId>>();
  private readonly sources = new Map<string, Source>();
  /** Below the ids of a statement's columns, and of those that spilling always uses. */
  private nextColumnId = -16;

  constructor(
    query: Query,
    private readonly statementSource: (id: string) => Source,
  ) {
    this.add(query);
  }

  /** The most columns that pass between two of its nodes. */
  get widestRow(): number {
    return [...this.needs.values()].reduce((widest, { size }) => Math.max(widest, size), 1);
  }

  /** Makes a plan that the engine has made up ready to be opened. */
  add(query: Query): void {
    addNeededColumns(query, this.needs);
  }

  /** Those columns of `node` that are read above `reader`, which is the node itself or one that passes them on. */
  neededColumns(node: Plan, reader: Plan = node): Column[] {
    const needed = this.needs.get(reader);
    return columnsOf(node).filter(({ id }) => needed?.has(id));
  }

  /** Gives the id under which a `source` node can name the source. */
  addSource(source: Source): string {
    const id = `engine source ${this.sources.size}`;
    this.sources.set(id, source);
    return id;
  }

  source(id: string): Source {
    return this.sources.get(id) ?? this.statementSource(id);
  }

  newColumn(type: SqlType): Column {
    return { id: this.nextColumnId--, name: 'computed', type };
  }
}

/** Notes, for each node, a set that has all those of its columns that something above it reads. */
export function addNeededColumns({ plan, outputs }: Query, needs: Map<Plan, ReadonlySet<ColumnId>>): void {
  const visit = (node: Plan, needed: ReadonlySet<ColumnId>): void => {
    needs.set(node, new Set([...(needs.get(node) ?? []), ...needed]));
    if (node.kind === 'union') {
      node.branches.forEach(visitBranch);
    } else if (node.kind === 'loop') {
      mapLoopBranches(node, visitBranch);
      for (const { definition } of node.iteration?.shared ?? []) visitWhole(definition);
    } else if (node.kind === 'share') {
      visitWhole(node.definition);
      visit(node.input, needed);
    } else {
      const below = new Set(node.kind === 'project' || node.kind === 'groupAggregate' ? [] : needed);
      for (const expression of expressionsOf(node)) referencedColumns(expression, below);
      for (const input of inputsOf(node)) visit(input, below);
    }
  };
  const visitWhole = (node: Plan): void => visit(node, new Set(columnsOf(node).map(({ id }) => id)));
  const visitBranch = (branch: Branch): Branch => {
    visit(branch.plan, new Set(branch.columns));
    return branch;
  };
  visit(plan, new Set(outputs.map(({ id }) => id)));
}
