import { allOf, compare, referenceTo } from '../construct.js';
import type { Column, ColumnId, Expression } from '../expression.js';
import type { JoinNode, ReuseNode } from '../plan.js';
import { conjunctsOf } from '../traverse.js';

/** By the id of a nested column: the column that carries its JSON. */
export type Twins = ReadonlyMap<ColumnId, Column>;

/**
 * A correlated subquery runs once for each distinct value of the outer columns that it reads, which are its domain. Equal
 * values may be written differently, so a twin that enters a domain must be a key wherever its column is: in groups, in
 * partitions and in joins, up to the join that gives the results back to the outer rows.
 */
export class DomainTwins {
  /** The nested columns through which a twin entered a domain. */
  readonly entrances = new Set<ColumnId>();
  /** By a twin's id: the stored outer column that it is the domain of, until that domain is joined back. */
  private readonly domains = new Map<ColumnId, ColumnId>();
  /** By a twin's id: the stored column that it is a reading of. */
  private readonly readings = new Map<ColumnId, ColumnId>();
  private isLost = false;

  /** Whether every domain kept its twins to the end. Otherwise its rows would be joined back more than once. */
  get isSound(): boolean {
    return !this.isLost && this.domains.size === 0;
  }

  /** The twin of an expression that is a column of a domain. */
  twinOf(expression: Expression, twins: Twins): Column | undefined {
    const twin = expression.kind === 'column' ? twins.get(expression.id) : undefined;
    return twin && this.domains.has(twin.id) ? twin : undefined;
  }

  copied(twin: Column, from: readonly { readonly id: ColumnId }[]): void {
    const [domain, ...others] = new Set(from.map(({ id }) => this.domains.get(id)));
    if (domain !== undefined && others.length === 0) this.domains.set(twin.id, domain);
  }

  reused(twin: Column, defined: Column, column: ReuseNode['columns'][number], isDomain = false): void {
    if (isDomain) {
      this.domains.set(twin.id, column.of);
      this.entrances.add(column.id);
      return;
    }
    this.readings.set(twin.id, column.of);
    this.copied(twin, [defined]);
  }

  /** Twins of outer columns that the subquery does not read end with the grouping that finds the domain. */
  keepOnly(read: Twins, kept: readonly Column[]): void {
    for (const [id, twin] of read)
      if (this.entrances.has(id) && !kept.includes(twin)) {
        this.domains.delete(twin.id);
        this.entrances.delete(id);
      }
  }

  /** The join, matching twins where it matches the columns of a domain. */
  matched(node: JoinNode, twins: Twins): JoinNode {
    const terms = node.condition ? conjunctsOf(node.condition) : [];
    const ended = new Set<ColumnId | undefined>();
    const added = terms.flatMap((term) => {
      if (term.kind !== 'compare' || term.operator !== 'isNotDistinct') return [];
      if (!this.twinOf(term.left, twins) && !this.twinOf(term.right, twins)) return [];
      const [left, right] = [term.left, term.right].map((side) => side.kind === 'column' && twins.get(side.id));
      const domain = right ? this.domains.get(right.id) : undefined;
      if (left && right && domain !== undefined) {
        if (this.readings.get(left.id) === domain) ended.add(domain);
        if (ended.has(domain) || this.domains.get(left.id) === domain)
          return [compare('isNotDistinct', referenceTo(left), referenceTo(right))];
      }
      this.isLost = true;
      return [];
    });
    for (const [id, domain] of this.domains) if (ended.has(domain)) this.domains.delete(id);
    return added.length === 0 ? node : { ...node, condition: allOf([...terms, ...added]) };
  }
}
