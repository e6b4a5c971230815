import {
  anyOf,
  choose,
  coalesce,
  compare,
  FALSE,
  integerLiteral,
  isNull,
  not,
  referenceTo,
  TRUE,
  textLiteral,
} from '../../../planner/construct.js';
import type { Column, Expression, WindowCall, WindowFrame } from '../../../planner/expression.js';
import { castTo } from '../../../planner/optimize/expressions.js';
import { BIGINT, BOOLEAN, DOUBLE, HUGEINT, INTEGER, type SqlType, VARCHAR } from '../../../planner/types.js';
import type { OperatorContext } from '../operators/context.js';
import { invocation, operate } from './calls.js';
import { between, CURRENT, FIRST, LAST, PARTITION, PEERS, SO_FAR, WindowCalls } from './window-calls.js';

/** A column that has one row's share of a result, or in a summary the share of all the rows that it stands for. */
export interface Share {
  readonly column: Column;
  readonly ofRow: Expression;
  readonly ofSummary: Expression;
}

/** These give the same over partial results as over the values themselves. */
const SELF_MERGING = ['min', 'max', 'bool_and', 'bool_or', 'bit_and', 'bit_or', 'bit_xor', 'first_value', 'last_value'];

const [ZERO, ONE] = [0, 1].map((number) => integerLiteral(number));

/**
 * Rewrites window calls for input in which a *summary* row may stand for many consecutive rows of a partition. For
 * example, `count(x)` becomes the sum of a column that is 0 or 1 in an ordinary row, and a count in a summary.
 */
export class WindowRewrite {
  readonly shares: Share[] = [];
  readonly isSummary: Column;
  /** Whether a row is the first of its peers. Only `summarizing` reads it. */
  readonly startsPeers: Column;
  /** Calls over the rows that one summary stands for. */
  readonly summarizing: WindowCalls;
  /** Calls over rows and summaries, for the results and for `missesRows`. */
  readonly computing: WindowCalls;
  readonly probing: WindowCalls;
  private weight?: Expression;

  constructor(private readonly context: OperatorContext) {
    [this.isSummary, this.startsPeers] = [BOOLEAN, BOOLEAN].map((type) => context.plan.newColumn(type));
    [this.summarizing, this.computing, this.probing] = [0, 1, 2].map(() => new WindowCalls(context));
  }

  /** `missesRows` is true for a row whose result needs rows that only a summary stands for. Absent, it never is. */
  rewrite(call: WindowCall, type: SqlType): { readonly result: Expression; readonly missesRows?: Expression } {
    if (!call.isAggregate && (call.name === 'lag' || call.name === 'lead'))
      return { result: this.computing.add(call, type), missesRows: this.shiftsToSummary(call) };
    const ranked = call.isAggregate ? undefined : this.rank(call);
    if (ranked) return { result: ranked };

    const merged = this.merge(call, type);
    const { unit, start, end } = call.frame;
    // A frame may hold summaries whole, but an edge cannot be found by counting or searching past one.
    const frames = [start, end].flatMap((bound) =>
      bound.kind === 'preceding'
        ? between(unit, bound, CURRENT)
        : bound.kind === 'following'
          ? between(unit, CURRENT, bound)
          : [],
    );
    if (!merged) frames.push(between(unit, start, end));
    return {
      result: merged ? castTo(merged, type) : this.computing.add(call, type),
      missesRows: frames.length > 0 ? anyOf(frames.map((frame) => this.hasSummary(frame))) : undefined,
    };
  }

  private share(ofRow: Expression, ofSummary: Expression): Expression {
    const column = this.context.plan.newColumn(ofSummary.type);
    this.shares.push({ column, ofRow: castTo(ofRow, column.type), ofSummary });
    return referenceTo(column);
  }

  private shareBy(name: string, value: Expression, ignoreNulls?: boolean): Expression {
    return this.share(value, this.summarizing.call(name, [value], PARTITION, ignoreNulls));
  }

  private total(share: Expression, frame: WindowFrame): Expression {
    return coalesce(castTo(this.computing.call('sum', [share], frame), BIGINT), ZERO);
  }

  private merge(call: WindowCall, type: SqlType): Expression | undefined {
    const { name, args, filter, frame, ignoreNulls } = call;
    const { context, computing } = this;
    if (
      call.isAggregate &&
      context.execution.environment.functions.definition('aggregate', name, call.overload).isLocal
    )
      return undefined;
    const [argument = TRUE] = args;
    const value = filter ? choose(filter, argument) : argument;
    const fold = (by: string, folded: Expression): Expression =>
      computing.call(by, [this.shareBy(by, folded, ignoreNulls)], frame, ignoreNulls);
    const count = (): Expression =>
      this.total(
        this.shareBy('sum', choose(isNull(value), integerLiteral(0, INTEGER), integerLiteral(1, INTEGER))),
        frame,
      );

    if (name === 'count') return count();
    if (name === 'sum' || SELF_MERGING.includes(name)) return fold(name, value);
    if (name !== 'avg' || type.kind !== 'double') return undefined;
    // As in memory, the sum is exact and there is one division, which also takes out a decimal's scale.
    const scale = value.type.kind === 'decimal' ? value.type.scale : 0;
    const sum = fold('sum', value);
    const dividend = castTo(scale > 0 ? this.unscaled(sum) : sum, DOUBLE);
    const unit: Expression = { kind: 'literal', type: DOUBLE, value: String(10 ** scale) };
    return operate(context, dividend, '/', operate(context, castTo(count(), DOUBLE), '*', unit));
  }

  /** A decimal's digits without its point. Multiplying it by a power of ten instead could overflow. */
  private unscaled(value: Expression): Expression {
    const args = [castTo(value, VARCHAR), textLiteral('.'), textLiteral('')];
    return castTo({ kind: 'call', ...invocation(this.context, 'scalar', 'replace', args) }, HUGEINT);
  }

  private rank(call: WindowCall): Expression | undefined {
    const { summarizing, computing } = this;
    const apply = (left: Expression, operator: string, right: Expression): Expression =>
      operate(this.context, left, operator, right);
    const rowsIn = (frame: WindowFrame): Expression => {
      this.weight ??= this.share(ONE, summarizing.call('count', [], PARTITION));
      return this.total(this.weight, frame);
    };
    const throughPeers = (): Expression => rowsIn(between('range', FIRST, CURRENT));
    const beforePeers = (): Expression => apply(throughPeers(), '-', rowsIn(PEERS));
    const ratio = (part: Expression, whole: Expression): Expression =>
      apply(castTo(part, DOUBLE), '/', castTo(whole, DOUBLE));

    switch (call.name) {
      case 'row_number':
        return rowsIn(SO_FAR);
      case 'rank':
        return apply(beforePeers(), '+', ONE);
      case 'dense_rank': {
        // The ordinary function sees a summary as one group of peers.
        const groups = summarizing.call('count', [choose(referenceTo(this.startsPeers), TRUE)], PARTITION);
        return apply(computing.add(call, BIGINT), '+', this.total(this.share(ZERO, apply(groups, '-', ONE)), SO_FAR));
      }
      case 'percent_rank':
        return ratio(beforePeers(), apply(apply(rowsIn(PARTITION), '-', ONE), 'greatest', ONE));
      case 'cume_dist':
        return ratio(throughPeers(), rowsIn(PARTITION));
      case 'ntile': {
        const [size, position] = [rowsIn(PARTITION), apply(rowsIn(SO_FAR), '-', ONE)];
        const [smallSize, largeCount] = ['/', '%'].map((operator) => apply(size, operator, call.args[0]));
        const inLarge = apply(position, '/', apply(smallSize, '+', ONE));
        const bucket = choose(
          compare('<', inLarge, largeCount),
          inLarge,
          apply(apply(position, '-', largeCount), '/', smallSize),
        );
        // The ordinary function checks the argument.
        return choose(not(isNull(computing.add(call, BIGINT))), apply(bucket, '+', ONE));
      }
      default:
        return undefined;
    }
  }

  private hasSummary(frame: WindowFrame): Expression {
    return this.probing.call('bool_or', [referenceTo(this.isSummary)], frame);
  }

  /** The shift lands on a summary, or passes one on its way out of the partition. */
  private shiftsToSummary({ name, args: [value, offset = ONE], frame, ignoreNulls }: WindowCall): Expression {
    const isSummary = referenceTo(this.isSummary);
    const candidate = ignoreNulls ? choose(anyOf([isSummary, not(isNull(value))]), isSummary) : isSummary;
    const [before, after] = [SO_FAR, between('rows', CURRENT, LAST)].map((side) => this.hasSummary(side));
    const [ahead, behind] = name === 'lag' ? [before, after] : [after, before];
    return coalesce(
      this.probing.call(name, [candidate, offset], frame, ignoreNulls),
      choose(compare('>', offset, ZERO), ahead, choose(compare('<', offset, ZERO), behind, FALSE)),
    );
  }
}
