import { allOf, choose, compare, integerLiteral, referenceTo } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Column, Expression, SortKey, WindowCall, WindowFrame } from '../../expression.js';
import { expressionKey } from '../../expression-identity.js';
import type * as syntax from '../../parse/syntax.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery, unsupported } from '../errors.js';
import { DEFAULT_FRAME } from '../plan-builder.js';
import { didYouMean } from '../suggest.js';
import { bindAggregateParts, bindSortKeys, callIdentity, sortKeysIdentity, twinOf } from './aggregates.js';
import { bindAll } from './expression.js';
import { bindFrame } from './frames.js';
import { invoke, type Resolved } from './invocation.js';

const IGNORE_REPEATS = new Set(
  'min max bool_and bool_or bit_and bit_or approx_count_distinct distinct_count'.split(' '),
);

interface Over {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
}

interface Window extends Over {
  /** By a text that equal calls share. */
  readonly functions: Map<string, { readonly column: Column; readonly call: WindowCall }>;
}

/** The window functions of one SELECT. Those with the same partitions and order are computed together. */
export class WindowList {
  readonly #windows = new Map<string, Window>();
  /** Those whose results other window functions read. */
  readonly #preliminary = new Map<string, Window>();
  readonly #named = new Map<string, syntax.WindowSpecification>();

  constructor(definitions: syntax.Select['windows']) {
    for (const { name, specification } of definitions) {
      const key = name.text.toLowerCase();
      if (this.#named.has(key)) throw invalidQuery(`window "${name.text}" is defined twice`, name.span);
      this.#named.set(key, this.complete(specification));
    }
  }

  /** The specification with the clauses of the named window that it builds on. */
  complete(specification: syntax.WindowSpecification): syntax.WindowSpecification {
    const { base: name, partitionBy, orderBy, frame, span } = specification;
    if (!name) return specification;
    const base = this.#named.get(name.text.toLowerCase());
    if (!base) {
      throw invalidQuery(`unknown window "${name.text}"`, name.span, didYouMean(name.text, this.#named.keys()));
    }
    if (partitionBy.length > 0 || (orderBy.length > 0 && base.orderBy.length > 0) || (frame && base.frame)) {
      throw invalidQuery(`a window can only add an ORDER BY or a frame that "${name.text}" lacks`, span);
    }
    return { ...base, orderBy: [...base.orderBy, ...orderBy], frame: frame ?? base.frame };
  }

  get columns(): Column[] {
    return this.inOrder().flatMap(({ functions }) => [...functions.values()].map(({ column }) => column));
  }

  inOrder(): Window[] {
    return [...this.#preliminary.values(), ...this.#windows.values()];
  }

  /** The column of the call's results: `column`, unless an equal call came before. */
  add(column: Column, call: WindowCall, { partitionBy, orderBy }: Over, isPreliminary = false): Expression {
    const windows = isPreliminary ? this.#preliminary : this.#windows;
    const over = `${partitionBy.map(expressionKey).join()};${sortKeysIdentity(orderBy)}`;
    const window: Window = windows.get(over) ?? { partitionBy, orderBy, functions: new Map() };
    windows.set(over, window);
    const identity = `${callIdentity(call)} ${frameIdentity(call.frame)} ${call.ignoreNulls} ${call.distinct} ${sortKeysIdentity(call.orderBy ?? [])}`;
    const entry = window.functions.get(identity) ?? { column, call };
    window.functions.set(identity, entry);
    return referenceTo(entry.column);
  }
}

function frameIdentity({ unit, start, end, exclude }: WindowFrame): string {
  const bounds = [start, end].map((bound) => bound.kind + ('offset' in bound ? expressionKey(bound.offset) : ''));
  return `${unit} ${bounds.join()} ${exclude}`;
}

function bindParts(context: Context, node: syntax.Call, isAggregate: boolean) {
  if (isAggregate) return bindAggregateParts(context, node);
  if (node.orderBy.length > 0) {
    throw unsupported(`an order among the arguments of ${node.name}`, node.span, 'put ORDER BY in OVER (...)');
  }
  if (node.star || node.distinct || node.filter || node.withinGroup.length > 0) {
    throw invalidQuery(
      `${node.name} is not an aggregate, so it takes no *, DISTINCT, FILTER or WITHIN GROUP`,
      node.span,
    );
  }
  return { args: bindAll(context, node.arguments), orderBy: [], filter: undefined };
}

/**
 * A frame that starts with its partition holds a value exactly if it holds that value's first row. So DISTINCT is a
 * filter that keeps first rows. Under ROWS that needs the whole partition, since peers are in no fixed order.
 */
function keepsFirstRows({ unit, start, end, exclude }: WindowFrame): boolean {
  const splitsPeers = unit === 'rows' && end.kind !== 'unboundedFollowing';
  return start.kind === 'unboundedPreceding' && exclude === 'noOthers' && !splitsPeers;
}

/** The twin that computes an aggregate, if it needs one. For DISTINCT over any other frame, it must see all the frame's rows. */
function twinFor(
  binder: Binder,
  plain: Resolved,
  node: syntax.Call,
  isOrdered: boolean,
  frame: WindowFrame,
): Resolved | undefined {
  const { span } = node;
  const ordered = isOrdered ? twinOf(binder, 'ordered', plain, span) : undefined;
  if (!node.distinct || keepsFirstRows(frame)) return ordered;
  return twinOf(binder, 'distinct', plain, span) ?? ordered;
}

function distinctFilter(binder: Binder, windows: WindowList, call: WindowCall, over: Over, span: Span): Expression {
  const selected = call.filter ? [call.filter] : [];
  const values = call.args.map((argument) => (call.filter ? choose(call.filter, argument) : argument));
  const { signature, invocation } = invoke(binder, 'window', 'row_number', [], span);
  const position = windows.add(
    binder.plans.column('occurrence', signature.returns),
    { ...invocation, isAggregate: false, frame: DEFAULT_FRAME },
    { partitionBy: [...over.partitionBy, ...selected, ...values], orderBy: over.orderBy },
    true,
  );
  return allOf([compare('=', position, integerLiteral(1)), ...selected]);
}

/** `first_value(x ORDER BY y)` is the aggregate `first`. */
function withOrderedPick(node: syntax.Call): syntax.Call {
  const isPick = node.orderBy.length > 0 && (node.name === 'first_value' || node.name === 'last_value');
  return isPick ? { ...node, name: node.name.slice(0, -'_value'.length) } : node;
}

export function bindWindowCall(outside: Context, written: syntax.Call, over: syntax.WindowSpecification): Expression {
  const node = withOrderedPick(written);
  const { binder, windows, clause } = outside;
  if (!windows) {
    const hint = clause === 'WHERE' || clause === 'HAVING' ? 'use QUALIFY' : undefined;
    throw invalidQuery(`a window function is not allowed in ${clause}`, node.span, hint);
  }
  const context = { ...outside, clause: 'a window function', windows: undefined, expansions: undefined };
  const isAggregate = !binder.environment.functions.has('window', node.name);
  const { args, orderBy: order, filter } = bindParts(context, node, isAggregate);

  const specification = windows.complete(over);
  const keys = bindSortKeys(context, specification.orderBy);
  const { frame, orderBy } = specification.frame
    ? bindFrame(context, specification.frame, keys)
    : { frame: DEFAULT_FRAME, orderBy: keys };
  const window = { partitionBy: bindAll(context, specification.partitionBy), orderBy };
  const ignoreNulls = (node.ignoreNulls && !isAggregate) || undefined;
  const plain = invoke(binder, isAggregate ? 'aggregate' : 'window', node.name, args, node.span);
  const twin = isAggregate ? twinFor(binder, plain, node, order.length > 0, frame) : undefined;
  const { signature, invocation } = twin ?? plain;
  let call: WindowCall = { ...invocation, isAggregate, frame, filter, ignoreNulls };
  if ((signature.collects || twin) && order.length > 0) call = { ...call, orderBy: order };
  if (node.distinct && !IGNORE_REPEATS.has(signature.name)) {
    if (keepsFirstRows(frame)) call = { ...call, filter: distinctFilter(binder, windows, call, window, node.span) };
    else if (signature.collects) call = { ...call, distinct: true };
    else throw unsupported(`${node.name} with DISTINCT over this frame`, node.span, 'leave the frame out');
  }
  return windows.add(binder.plans.column(signature.name, signature.returns), call, window);
}
