import { QuernError } from '../../../planner/errors.js';
import { BIGINT, BOOLEAN, NULL_TYPE, VARCHAR } from '../../../planner/types.js';
import { i32 } from '../../wasm/terms.js';
import { choose } from '../codegen/branches.js';
import { less } from '../codegen/compare.js';
import { comparisonKey } from '../codegen/comparison-key.js';
import {
  floatValue,
  type IntegerValue,
  integerValue,
  isTrue,
  nullValue,
  shapeOf,
  type Value,
} from '../codegen/value.js';
import type { ScalarFunction } from './definition.js';
import { ANY, plain, sharedType, takes, takesMany } from './signature.js';

/** NULLs are skipped, as in PostgreSQL. */
const extreme = (name: 'greatest' | 'least'): ScalarFunction => ({
  names: [name],
  signature: (args) => {
    const type = args.length > 0 ? sharedType(args) : undefined;
    return type && { parameters: args.map(() => type), returns: type };
  },
  strict: false,
  emit: ({ site, code, args, returns }) =>
    args.reduce((best, next): Value => {
      const [kept, offered] = [comparisonKey(site, best), comparisonKey(site, next)];
      const isBetter = name === 'least' ? less(site, offered, kept) : less(site, kept, offered);
      const takesNext = code.let(best.isNull.or(next.isNull.not().and(isBetter)));
      const isNull = code.let(best.isNull.and(next.isNull));
      if (best.form === 'float' && next.form === 'float') {
        return { ...floatValue(returns, code.let(takesNext.select(next.value, best.value))), isNull };
      }
      if (best.form === 'integer' && next.form === 'integer' && !best.high && !next.high) {
        return {
          ...integerValue(returns, code.let(takesNext.select(next.value, best.value)), shapeOf(best, next)),
          isNull,
        };
      }
      return {
        ...choose(
          site,
          returns,
          takesNext,
          () => next,
          () => best,
        ),
        isNull,
      };
    }),
});

/** Its type is NULL's, so that it fits in any branch of a CASE. */
const error: ScalarFunction = {
  ...plain(['error'], takes([VARCHAR], NULL_TYPE), (message: string | null) => {
    throw new QuernError('USER_ERROR', message ?? 'error() was called with NULL');
  }),
  strict: false,
  volatile: true,
};

const assertion: ScalarFunction = {
  ...plain(
    ['assert_true'],
    takes([BOOLEAN, VARCHAR], NULL_TYPE, 1),
    (holds: boolean | null, message?: string | null) => {
      if (holds) return null;
      throw new QuernError('USER_ERROR', message ? `assertion failed: ${message}` : 'assertion failed');
    },
  ),
  emit: ({ site, args, fallback }) => choose(site, NULL_TYPE, isTrue(args[0]), () => nullValue(NULL_TYPE), fallback),
  strict: false,
  volatile: true,
};

/** It needs its argument's code and not its value, so the expression compiler knows it by name. */
const attempt: ScalarFunction = {
  names: ['try'],
  signature: ([value]) => value && { parameters: [value.type], returns: value.type },
};

/** The planner wraps a scalar subquery's value in this, with the count of the subquery's rows. */
const singleRow: ScalarFunction = {
  names: ['single_row'],
  signature: ([, value]) => value && { parameters: [BIGINT, value.type], returns: value.type },
  strict: false,
  volatile: true,
  emit: ({ site, args: [count, value] }) => {
    const isMany = (count as IntegerValue).value.gt(1).and(count.isNull.not());
    site.failIf(
      isMany,
      'CARDINALITY_VIOLATION',
      'a subquery used as a value gave more than one row',
      'add LIMIT 1, or use IN or an aggregate',
    );
    return value;
  },
};

const nullCount = (name: string, countsNulls: boolean): ScalarFunction => ({
  names: [name],
  signature: takesMany([ANY], BIGINT),
  emitOnViews: ({ code, args }) => {
    const count = args.reduce((sum, { isNull }) => code.let(sum.add(countsNulls ? isNull : isNull.not())), i32(0));
    return integerValue(BIGINT, count.toI64U(), { min: 0n, max: BigInt(args.length) });
  },
  strict: false,
});

export const generalFunctions: readonly ScalarFunction[] = [
  extreme('greatest'),
  extreme('least'),
  error,
  assertion,
  attempt,
  singleRow,
  nullCount('num_nulls', true),
  nullCount('num_nonnulls', false),
];
