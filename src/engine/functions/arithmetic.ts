import type { ArgumentType } from '../../../planner/catalog.js';
import { asSigned, type DecimalType, decimal, MAX_PRECISION, type SqlType } from '../../../planner/types.js';
import { powerOfTen } from '../../../planner/values/numbers.js';
import type { F64 } from '../../wasm/terms.js';
import { add, constrain, integerConstant, multiply, overflowIf, scaleUp, subtract } from '../codegen/integers.js';
import type { Site } from '../codegen/site.js';
import { type FloatValue, floatValue, type IntegerValue, type Value } from '../codegen/value.js';
import type { Emission, ScalarFunction } from './definition.js';
import {
  cappedDecimal,
  digitsOf,
  MIN_ROUNDED_SCALE,
  numberOperator,
  numberTypes,
  scaleOf,
  scaleWithRoom,
} from './number-signature.js';
import { roundedProduct } from './numbers/rounded-product.js';

type ExactOperation = (site: Site, a: IntegerValue, b: IntegerValue, type: SqlType) => IntegerValue;

/** Applies a float operation. An infinite result from finite operands is an overflow. */
export function floatOperation({ site, code, args, returns }: Emission, operation: (a: F64, b: F64) => F64): Value {
  const [a, b] = (args as readonly FloatValue[]).map(({ value }) => value);
  const result = code.let(returns.kind === 'real' ? operation(a, b).roundToF32() : operation(a, b));
  const infinity = Number.POSITIVE_INFINITY;
  code.when(result.abs().eq(infinity), () => overflowIf(site, a.abs().ne(infinity).and(b.abs().ne(infinity)), returns));
  return floatValue(returns, result);
}

/** The exact arguments, brought to the result's scale. */
export function aligned({ site, args, returns }: Emission): IntegerValue[] {
  return (args as readonly IntegerValue[]).map((value) =>
    scaleUp(site, value, scaleOf(returns) - scaleOf(value.type), returns),
  );
}

function sumType(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  return cappedDecimal(Math.max(a.precision - a.scale, b.precision - b.scale) + scale + 1, scale);
}

/**
 * A product that may need more than 38 digits is rounded. It then keeps no more places than a factor has, which leaves
 * room to add to it, and gives products of ordinary decimals one scale.
 */
function productType(a: DecimalType, b: DecimalType, args: readonly ArgumentType[]): DecimalType {
  const [precision, scale] = [a.precision + b.precision, a.scale + b.scale];
  if (precision <= MAX_PRECISION || scale <= MIN_ROUNDED_SCALE) return cappedDecimal(precision, scale);
  const [left, right] = [digitsOf(a, args[0]), digitsOf(b, args[1])];
  const withRoom = (wanted: number): number => scaleWithRoom(wanted, left.most * right.most, powerOfTen(scale));
  const exact = left.places + right.places;
  const isExact = exact <= MAX_PRECISION && withRoom(exact) === exact;
  return decimal(MAX_PRECISION, withRoom(Math.max(MIN_ROUNDED_SCALE, a.scale, b.scale, isExact ? exact : 0)));
}

function operator(
  name: string,
  resultType: typeof productType,
  exact: ExactOperation,
  float: (a: F64, b: F64) => F64,
): ScalarFunction {
  return {
    names: [name],
    signature: numberOperator(resultType),
    branchless: true,
    loadsLiterals: true,
    emit: (call) => {
      const { site, args, returns } = call;
      if (args[0].form === 'float') return floatOperation(call, float);
      const [a, b] = exact === multiply ? (args as readonly IntegerValue[]) : aligned(call);
      const dropped = exact === multiply ? scaleOf(a.type) + scaleOf(b.type) - scaleOf(returns) : 0;
      if (dropped > 0) return roundedProduct(site, a, b, dropped, returns);
      return constrain(site, exact(site, a, b, returns), returns);
    },
  };
}

const negate: ScalarFunction = {
  names: ['negate'],
  signature: (args) => {
    const parameters = args.length === 1 ? numberTypes(args)?.map(asSigned) : undefined;
    return parameters && { parameters, returns: parameters[0] };
  },
  branchless: true,
  emit: ({ site, code, args: [value], returns }) => {
    if (value.form === 'float') return floatValue(returns, code.let(value.value.negate()));
    return constrain(site, subtract(site, integerConstant(returns, 0n), value as IntegerValue, returns), returns);
  },
};

export const arithmetic: readonly ScalarFunction[] = [
  operator('+', sumType, add, (a, b) => a.add(b)),
  operator('-', sumType, subtract, (a, b) => a.sub(b)),
  operator('*', productType, multiply, (a, b) => a.mul(b)),
  negate,
];
