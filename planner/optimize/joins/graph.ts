import { compare } from '../../construct.js';
import type { ColumnId, ColumnReference, Expression } from '../../expression.js';
import { columnsOf, operandsOf } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { widthOf } from '../estimate/costs.js';
import { type ColumnEstimate, type Estimate, estimateExpression } from '../estimate/estimate.js';
import { type KeyPair, keySelectivity, matchRows, rowsPerLeftRow, sideBySide } from '../estimate/matching.js';
import { selectivityOf } from '../estimate/selectivity.js';
import { equalityClasses, equatedColumns, partition, readsOnly } from '../expressions.js';
import { applyTerms } from '../filters/push-filters.js';
import { columnIdsOf } from '../plans.js';
import type { Region, Relation } from './region.js';

/** A set of a graph's relations: bit `i` stands for relation `i`. */
export type Mask = number;

/** Masks stay small integers, which V8 keeps off the heap. */
export const MAX_RELATIONS = 30;

export function contains(set: Mask, subset: Mask): boolean {
  return (subset & ~set) === 0;
}

export interface Vertex extends Relation {
  readonly estimate: Estimate;
  /** What the relation multiplies the rows of a set by, before keys and terms. */
  readonly factor: number;
  /** For an attached relation, the matches of each left row and the relations that its terms read. */
  readonly fanout: number;
  readonly requires: Mask;
  /** The words that its columns other than keys take in a hash table. */
  readonly width: number;
}

export interface Endpoint {
  readonly mask: Mask;
  readonly expression: Expression;
  readonly column: ColumnEstimate;
}

/** Expressions that must be equal, and so give a hash key to a join that has one of them on each side. */
export type Link = readonly Endpoint[];

export interface Term {
  readonly mask: Mask;
  readonly expression: Expression;
  readonly selectivity: number;
}

/** A region of at most `MAX_RELATIONS`, in the form that the search for a join order needs. */
export class JoinGraph {
  readonly vertices: readonly Vertex[];
  /** Columns made equal by inner joins, smallest domain first. They replace the equalities that they came from. */
  readonly classes: readonly Link[];
  /** The classes, and the equalities among `terms` and attachments. */
  readonly links: Link[];
  readonly terms: readonly Term[];
  private readonly owners = new Map<ColumnId, number>();
  private readonly knownRows = new Map<Mask, number>();

  constructor(region: Region, context: OptimizerContext) {
    const { relations, classes, terms } = separateEqualities(region, context);
    relations.forEach(({ plan, attachment }, index) => {
      for (const { id } of columnsOf(plan)) this.owners.set(id, index);
      if (attachment?.mark) this.owners.set(attachment.mark.id, index);
    });
    const estimates = relations.map(({ plan }) => context.estimator.of(plan));
    const everything = sideBySide(estimates);
    const endpoint = (expression: Expression): Endpoint => {
      const owner = expression.kind === 'column' ? this.owners.get(expression.id) : undefined;
      const column = estimateExpression(expression, owner === undefined ? everything : estimates[owner]);
      return { mask: this.maskOf(expression), expression, column };
    };
    this.classes = classes.map((members) => boundByOneAnother(members.map(endpoint)));
    this.links = [...this.classes];
    this.terms = terms.map((expression) => {
      const link = equatedSides(expression)?.map(endpoint);
      const isKey = link?.every(({ mask }) => mask !== 0) && (link[0].mask & link[1].mask) === 0;
      if (link && isKey) this.links.push(link);
      const selectivity =
        link && isKey ? keySelectivity([[link[0].column, link[1].column]]) : selectivityOf(expression, everything);
      return { mask: this.maskOf(expression), expression, selectivity };
    });
    const keyColumns = new Set(classes.flat().map(({ id }) => id));
    this.vertices = relations.map((relation, index) => {
      const estimate = estimates[index];
      const { attachment } = relation;
      let width = 0;
      for (const { id, type } of columnsOf(relation.plan)) if (!keyColumns.has(id)) width += widthOf(type);
      if (!attachment) return { ...relation, estimate, width, factor: estimate.rows, fanout: 0, requires: 0 };
      const matching = matchRows(sideBySide(estimates.toSpliced(index, 1)), estimate, attachment.terms);
      for (const { left, right } of matching.keys) this.links.push([endpoint(left), endpoint(right)]);
      const requires = attachment.terms.reduce((mask, term) => mask | this.maskOf(term), 0) & ~(1 << index);
      const factor = rowsPerLeftRow(attachment.type, matching);
      return { ...relation, estimate, width, factor, fanout: matching.fanout, requires };
    });
  }

  /** The rows of a set's join, the same whatever the order. They may be fewer than one. */
  rowsOf(set: Mask): number {
    if (set === 0) return 1;
    let rows = this.knownRows.get(set);
    if (rows !== undefined) return rows;
    const last = 31 - Math.clz32(set);
    const others = set ^ (1 << last);
    rows = this.rowsOf(others) * this.vertices[last].factor * keySelectivity(this.keysBetween(1 << last, others));
    for (const { mask, selectivity } of this.terms)
      if (contains(set, mask) && !contains(others, mask)) rows *= selectivity;
    this.knownRows.set(set, rows);
    return rows;
  }

  /** One pair for each class, so that an equality which others imply is not counted again. */
  private keysBetween(relation: Mask, others: Mask): KeyPair[] {
    const shared = this.classes.filter(
      (members) => members.some(({ mask }) => mask === relation) && members.some(({ mask }) => mask & others),
    );
    return shared.map((members) => {
      const own = members.find(({ mask }) => mask === relation) as Endpoint;
      const partners = members.filter(({ mask }) => mask & others);
      const hasCompositeKey = ({ mask }: Endpoint): boolean =>
        shared.some((another) => another !== members && another.some((member) => member.mask === mask));
      return [own.column, (partners.find(hasCompositeKey) ?? partners[0]).column];
    });
  }

  private maskOf(expression: Expression): Mask {
    if (expression.kind === 'column') return 1 << (this.owners.get(expression.id) as number);
    return operandsOf(expression).reduce((mask, operand) => mask | this.maskOf(operand), 0);
  }
}

function equatedSides(term: Expression): Expression[] | undefined {
  const isEquality = term.kind === 'compare' && (term.operator === '=' || term.operator === 'isNotDistinct');
  return isEquality ? [term.left, term.right] : undefined;
}

/** A column without statistics is taken to have no more values than any column that it is joined to. */
function boundByOneAnother(members: readonly Endpoint[]): Link {
  const domain = Math.min(...members.map(({ column }) => column.domain));
  return members
    .map((member) => (member.column.isMeasured ? member : { ...member, column: { ...member.column, domain } }))
    .sort((a, b) => a.column.domain - b.column.domain);
}

/**
 * Turns equalities between columns into classes with at most one column of each relation, and applies whatever concerns
 * one relation to it. Relations come out smallest first, so that a table is counted after those that it refers to.
 */
function separateEqualities(
  region: Region,
  context: OptimizerContext,
): { relations: Relation[]; classes: ColumnReference[][]; terms: Expression[] } {
  const columnSets = region.relations.map(({ plan, attachment }) => (attachment ? undefined : columnIdsOf(plan)));
  const ownerOf = (part: Expression): number => columnSets.findIndex((columns) => columns && readsOnly(part, columns));
  const [equalities, others] = partition(
    region.terms,
    (term) => equatedColumns(term)?.every((column) => ownerOf(column) >= 0) ?? false,
  );
  const classes = equalityClasses(equalities).map((members) =>
    members.filter((member) => {
      const first = members.find((other) => ownerOf(other) === ownerOf(member)) as ColumnReference;
      if (first !== member) others.push(compare('=', first, member));
      return first === member;
    }),
  );
  const owners = others.map(ownerOf);
  const relations = region.relations.map((relation, index) => {
    const own = others.filter((_, position) => owners[position] === index);
    return { ...relation, plan: applyTerms(relation.plan, own, context) };
  });
  const sizeOf = ({ plan }: Relation): number => {
    const estimate = context.estimator.of(plan);
    const [first] = columnsOf(plan);
    return (first && estimate.column(first.id)?.origin.rows) ?? estimate.rows;
  };
  relations.sort((a, b) => sizeOf(a) - sizeOf(b));
  return { relations, classes, terms: others.filter((_, position) => owners[position] < 0) };
}
