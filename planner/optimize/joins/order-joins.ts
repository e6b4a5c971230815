import { compare } from '../../construct.js';
import type { ColumnId, Expression } from '../../expression.js';
import type { JoinNode, Plan } from '../../plan.js';
import { columnsOf, mapInputs, readsAny, referencedColumns } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { partition, readsOnly } from '../expressions.js';
import { extend, filter, isJoin, join } from '../plans.js';
import { attachedVertex, type Candidate } from './candidate.js';
import { contains, type Endpoint, JoinGraph, type Link, MAX_RELATIONS, type Mask } from './graph.js';
import { collectRegion, isReorderable, type Region, type Relation } from './region.js';
import { searchJoinOrder } from './search.js';

/** Chooses the order of joins, the place of each semi, anti and left join, and the side that each builds on. */
export function orderJoins(plan: Plan, context: OptimizerContext): Plan {
  context.estimator.learnSlots(plan);
  const visit = (node: Plan): Plan => {
    if (!isReorderable(node) || context.isIterated(node)) {
      const ordered = mapInputs(node, visit);
      return isJoin(ordered) && !ordered.isHinted ? buildOnSmallerSide(ordered, context) : ordered;
    }
    const { region, deferred } = collectRegion(node);
    const relations = region.relations.map((relation) => ({ ...relation, plan: visit(relation.plan) }));
    return extend(joinRegion({ relations, terms: region.terms }, context), deferred);
  };
  return visit(plan);
}

function buildOnSmallerSide(node: JoinNode, { estimator }: OptimizerContext): Plan {
  return {
    ...node,
    kind: estimator.of(node.left).rows < estimator.of(node.right).rows ? 'joinWithHuge' : 'joinWithTiny',
  };
}

/** Joins a region's relations in the cheapest way found. */
function joinRegion(region: Region, context: OptimizerContext): Plan {
  if (region.relations.length > MAX_RELATIONS) return joinRegion(joinOnePart(region, context), context);
  const graph = new JoinGraph(region, context);
  return toPlan(searchJoinOrder(graph), graph);
}

/** Makes a region smaller: as many relations as one search takes, grown from the smallest along terms, become one. */
function joinOnePart({ relations, terms }: Region, context: OptimizerContext): Region {
  const columnsOfRelation = ({ plan, attachment }: Relation): ColumnId[] =>
    [...columnsOf(plan), ...(attachment?.mark ? [attachment.mark] : [])].map(({ id }) => id);
  const rest = relations.toSorted((a, b) => context.estimator.of(a.plan).rows - context.estimator.of(b.plan).rows);
  const part: Relation[] = [];
  const columns = new Set<ColumnId>();
  const wanted = new Set<ColumnId>();
  const mayEnter = (relation: Relation): boolean => {
    if (!relation.attachment) return true;
    const own = columnsOfRelation(relation);
    const visible = { has: (id: ColumnId): boolean => columns.has(id) || own.includes(id) };
    return part.length > 0 && relation.attachment.terms.every((term) => readsOnly(term, visible));
  };
  const isTied = (relation: Relation): boolean =>
    relation.attachment !== undefined || columnsOfRelation(relation).some((id) => wanted.has(id));
  while (part.length < MAX_RELATIONS) {
    const next = rest.find((relation) => isTied(relation) && mayEnter(relation));
    // Going on from a part that nothing is tied to would cross join it with a piece of another.
    if (!next && part.length > 1) break;
    const [relation] = rest.splice(next ? rest.indexOf(next) : rest.findIndex(mayEnter), 1);
    part.push(relation);
    for (const id of columnsOfRelation(relation)) columns.add(id);
    for (const term of terms) if (readsAny(term, columns)) referencedColumns(term, wanted);
  }
  const [inside, outside] = partition(terms, (term) => readsOnly(term, columns));
  return { relations: [{ plan: joinRegion({ relations: part, terms: inside }, context) }, ...rest], terms: outside };
}

function toPlan(candidate: Candidate, graph: JoinGraph): Plan {
  if ('vertex' in candidate.shape) return candidate.shape.vertex.plan;
  const { build, probe } = candidate.shape;
  const isSettledIn = (side: Candidate, mask: Mask): boolean => contains(side.set, mask) && !attachedVertex(side);
  const terms = graph.terms
    .filter(({ mask }) => contains(candidate.set, mask) && !isSettledIn(build, mask) && !isSettledIn(probe, mask))
    .map(({ expression }) => expression);
  const [built, probed] = [toPlan(build, graph), toPlan(probe, graph)];
  const attachment = (attachedVertex(build) ?? attachedVertex(probe))?.attachment;
  if (!attachment) {
    const keys = graph.classes.flatMap((members) => equalityBetween(members, build.set, probe.set));
    return {
      ...join('inner', built, probed, [...keys, ...terms]),
      kind: 'joinWithHuge',
      estimatedRows: candidate.rows,
    };
  }
  const { type, mark } = attachment;
  const node: JoinNode = attachedVertex(build)
    ? { ...join(type, probed, built, attachment.terms), mark }
    : { ...join(type, built, probed, attachment.terms), mark, kind: 'joinWithHuge' };
  return terms.length > 0 ? filter(node, terms) : { ...node, estimatedRows: candidate.rows };
}

/** The columns of a class on one side are already equal, so one from each side is enough: that of the largest table. */
function equalityBetween(members: Link, build: Mask, probe: Mask): Expression[] {
  const largestIn = (set: Mask): Endpoint | undefined =>
    members.filter(({ mask }) => mask & set).sort((a, b) => b.mask - a.mask)[0];
  const [left, right] = [largestIn(build), largestIn(probe)];
  return left && right ? [compare('=', left.expression, right.expression)] : [];
}
