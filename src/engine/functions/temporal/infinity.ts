import { QuernError } from '../../../../planner/errors.js';
import { BOOLEAN, isMoment, type SqlType } from '../../../../planner/types.js';
import { type Datum, finiteRange, formatDatum, infiniteSign, infinityOf } from '../../../../planner/values/index.js';
import { FALSE, type I32 } from '../../../wasm/terms.js';
import { choose, select } from '../../codegen/branches.js';
import { integerConstant, intersect, isOutside, overflowIf } from '../../codegen/integers.js';
import { booleanValue, type IntegerValue, nullValue, type Value } from '../../codegen/value.js';
import type { Emission, Implementation, ScalarFunction } from '../definition.js';

// The calendar's formulas see only finite values. Proven bounds remove the test for most columns.

const NOT_FINITE = 'this needs a finite date or timestamp, not infinity';
const HINT = 'leave such values out with isfinite()';

function isInfinite(value: Value): I32 {
  return isMoment(value.type) ? isOutside(value as IntegerValue, finiteRange(value.type)) : FALSE;
}

function knownFinite(value: Value): Value {
  return value.form === 'integer' && isMoment(value.type)
    ? { ...value, ...intersect(value, finiteRange(value.type)) }
    : value;
}

/** The infinity that the first date or timestamp is. It is NULL if only another one, such as an origin, is infinite. */
function sameInfinity({ site, code, args, returns }: Emission): Value {
  const [first, ...others] = args.filter(({ type }) => isMoment(type)) as IntegerValue[];
  const [above, below] = [1, -1].map((sign) => integerConstant(returns, BigInt(infinityOf(returns, sign))));
  const isNull = others.length > 0 ? code.let(isInfinite(first).not()) : FALSE;
  return { ...select(site, returns, first.value.gt(0), above, below), isNull };
}

/** Makes a function or a cast of finite dates and timestamps take infinite ones too, as its `atInfinity` says. */
export function heedingInfinity<Definition extends Implementation>(definition: Definition): Definition {
  const { emit, evaluate, atInfinity } = definition;
  const ruleFor = (returns: SqlType): typeof atInfinity | 'same' => {
    if (atInfinity) return atInfinity;
    if (isMoment(returns)) return 'same';
    return returns.kind.startsWith('time') ? 'error' : 'null';
  };
  const heeding: Implementation = {
    emit:
      emit &&
      ((call) => {
        const { site, code, args, returns } = call;
        const finite = (): Value => {
          const result = emit({ ...call, args: args.map(knownFinite) });
          overflowIf(site, isInfinite(result).and(result.isNull.not()), returns);
          return knownFinite(result);
        };
        const hasInfinity = code.let(args.reduce((any, value) => any.or(isInfinite(value)), FALSE));
        const rule = ruleFor(returns);
        const infinite = (): Value => {
          if (rule === 'same') return sameInfinity(call);
          return rule === 'text' ? call.fallback() : nullValue(returns);
        };
        if (rule !== 'error') return choose(site, returns, hasInfinity, infinite, finite);
        site.failIf(hasInfinity, 'INVALID_VALUE', NOT_FINITE, HINT);
        return finite();
      }),
    evaluate:
      evaluate &&
      ((signature) => {
        const { parameters, returns } = signature;
        const body = evaluate(signature) as (...args: Datum[]) => Datum | null;
        const moments = parameters.flatMap((type, index) => (isMoment(type) ? index : []));
        if (moments.length === 0) return body;
        const [rule, [first]] = [ruleFor(returns), moments];
        return (...args: Datum[]) => {
          if (moments.every((index) => infiniteSign(args[index], parameters[index]) === 0)) return body(...args);
          if (rule === 'error') throw infinityRefused();
          const sign = infiniteSign(args[first], parameters[first]);
          if (rule === 'null' || sign === 0) return null;
          return rule === 'text' ? formatDatum(args[first], parameters[first]) : infinityOf(returns, sign);
        };
      }),
  };
  return { ...definition, ...heeding };
}

export function infinityRefused(): QuernError {
  return new QuernError('INVALID_VALUE', NOT_FINITE, { hint: HINT });
}

const test = (name: string, apply: (isInfinite: I32) => I32): ScalarFunction => ({
  names: [name],
  signature: ([value]) => (value && isMoment(value.type) ? { parameters: [value.type], returns: BOOLEAN } : undefined),
  branchless: true,
  emit: ({ code, args }) => booleanValue(code.let(apply(isInfinite(args[0])))),
});

export const infinityTests: readonly ScalarFunction[] = [
  test('isinf', (holds) => holds),
  test('isfinite', (holds) => holds.not()),
];
