import type { ArgumentType } from '../../../planner/catalog.js';
import {
  asSigned,
  BIGINT,
  DOUBLE,
  decimal,
  HUGEINT,
  isFloat,
  MAX_PRECISION,
  type SqlType,
} from '../../../planner/types.js';
import { FALSE, type I32, type I64, i64 } from '../../wasm/terms.js';
import { add, approximate, constrain, INT128, wide } from '../codegen/integers.js';
import type { Site } from '../codegen/site.js';
import { highWord } from '../codegen/storage.js';
import {
  type FloatValue,
  floatValue,
  greatest,
  INT64,
  type IntegerValue,
  integerValue,
  least,
  type Range,
  within,
} from '../codegen/value.js';
import { counter, rowBound } from './count.js';
import type { Accumulator, AggregateFunction, AggregateRequest, Cell, ScalarFunction, Types } from './definition.js';
import { numberTypes, scaleOf } from './number-signature.js';

interface Total {
  readonly accumulator: Accumulator;
  read(site: Site, cells: readonly Cell[]): IntegerValue | FloatValue;
}

function zeroUnless(condition: I32, word: I64): I64 {
  return condition.select(word, i64(0));
}

const floatTotal: Total = {
  accumulator: {
    name: 'sum',
    cells: 1,
    holdsFloats: true,
    inputs: [0],
    update: (_, [sum], [input]) =>
      sum.set(
        sum.value
          .bitsToF64()
          .add((input as FloatValue).value)
          .bits(),
      ),
    updateIf: (_, [sum], [input], counts) =>
      sum.set(
        sum.value
          .bitsToF64()
          .add(zeroUnless(counts, (input as FloatValue).value.bits()).bitsToF64())
          .bits(),
      ),
    merge: (_, [sum], [later]) => sum.set(sum.value.bitsToF64().add(later.value.bitsToF64()).bits()),
  },
  read: ({ code }, [sum]) => floatValue(DOUBLE, code.let(sum.value.bitsToF64())),
};

function rangeOfTotal({ args: [{ min, max }], maxRows }: AggregateRequest): Range {
  const rows = rowBound(maxRows);
  return { min: least(min, 0n) * rows, max: greatest(max, 0n) * rows };
}

/** Adds three words to three, the lowest first. */
function addWords({ code }: Site, cells: readonly Cell[], words: readonly I64[]): void {
  let carry = i64(0);
  for (const [index, cell] of cells.entries()) {
    const partial = code.let(cell.value.add(words[index]));
    const sum = code.let(partial.add(carry));
    carry = code.let(partial.ltU(words[index]).or(sum.ltU(partial)).toI64U());
    cell.set(sum);
  }
}

/** For an average, which is in range even if its sum is beyond 128 bits. It is read as a float. */
const longTotal: Total = {
  accumulator: {
    name: 'sum',
    cells: 3,
    inputs: [0],
    update: ({ site }, cells, [input]) => {
      const value = input as IntegerValue;
      addWords(site, cells, [value.value, highWord(value), highWord(value).shr(63)]);
    },
    merge: ({ site }, cells, later) =>
      addWords(
        site,
        cells,
        later.map(({ value }) => value),
      ),
  },
  read: ({ code }, cells) => {
    const [low, middle, high] = cells.map(({ value }) => code.let(value));
    const lower = approximate(wide(HUGEINT, low, middle, INT128));
    const upper = high
      .sub(middle.shr(63))
      .toF64()
      .mul(2 ** 128);
    return floatValue(DOUBLE, code.let(upper.add(lower)));
  },
};

/** One word where the bounds prove that it cannot overflow, and otherwise two. */
export function exactTotal(request: AggregateRequest): Total {
  const [shape] = request.args;
  const range = rangeOfTotal(request);
  const type = sumType(shape.type);
  const isNarrow = within(range, INT64);
  const read = ({ code }: Site, [low, high]: readonly Cell[]): IntegerValue =>
    isNarrow
      ? integerValue(type, code.let(low.value), range)
      : wide(type, code.let(low.value), code.let(high.value), range);
  const addTo = (site: Site, cells: readonly Cell[], value: IntegerValue): void => {
    if (isNarrow) {
      cells[0].set(cells[0].value.add(value.value));
      return;
    }
    const sum = add(site, read(site, cells), value, type);
    cells[0].set(sum.value);
    cells[1].set(highWord(sum));
  };
  const accumulator: Accumulator = {
    name: 'sum',
    cells: isNarrow ? 1 : 2,
    inputs: [0],
    update: ({ site }, cells, [input]) => addTo(site, cells, input as IntegerValue),
    updateIf: ({ site, code }, cells, [input], counts) => {
      const { value, high } = input as IntegerValue;
      const masked = { value: code.let(zeroUnless(counts, value)), high: high && code.let(zeroUnless(counts, high)) };
      addTo(site, cells, {
        ...(input as IntegerValue),
        ...masked,
        min: least(shape.min, 0n),
        max: greatest(shape.max, 0n),
      });
    },
    merge: ({ site }, cells, later) => addTo(site, cells, read(site, later)),
  };
  return { accumulator, read };
}

function totalOf(request: AggregateRequest): Total {
  return isFloat(request.args[0].type) ? floatTotal : exactTotal(request);
}

export function sumType(type: SqlType): SqlType {
  if (type.kind === 'decimal') return decimal(MAX_PRECISION, type.scale);
  if (isFloat(type)) return DOUBLE;
  return ['bigint', 'hugeint'].includes(asSigned(type).kind) ? HUGEINT : BIGINT;
}

export function overNumber(returns: (type: SqlType) => SqlType): (args: readonly ArgumentType[]) => Types | undefined {
  return (args) => {
    const parameters = args.length === 1 ? numberTypes(args) : undefined;
    return parameters && { parameters, returns: returns(parameters[0]) };
  };
}

const sum: AggregateFunction = {
  names: ['sum'],
  signature: overNumber(sumType),
  plan: (request) => {
    const total = totalOf(request);
    const mayBeEmpty = !request.hasRows || request.args[0].nullable;
    return {
      accumulators: mayBeEmpty ? [total.accumulator, counter(request.args)] : [total.accumulator],
      finish: (site, [cells, count]) => {
        const value = total.read(site, cells);
        const isNull = mayBeEmpty ? site.code.let(count[0].value.eq(0)) : FALSE;
        return { ...(value.form === 'integer' ? constrain(site, value, request.returns) : value), isNull };
      },
    };
  },
};

function meanOf({ code }: Site, total: IntegerValue | FloatValue, count: I64, scale: number): FloatValue {
  const dividend = total.form === 'integer' ? approximate(total) : total.value;
  return floatValue(DOUBLE, code.let(dividend.div(count.toF64().mul(10 ** scale))));
}

/** The last step of `avg`, for plans that compute its sum and count in rounds. It gives the same digits. */
export const meanOfTotal: ScalarFunction = {
  names: ['mean_of'],
  signature: (args) => {
    const total = args.length === 2 ? numberTypes([args[0]]) : undefined;
    return total && { parameters: [...total, BIGINT], returns: DOUBLE };
  },
  emit: ({ site, args: [total, count] }) =>
    meanOf(site, total as IntegerValue | FloatValue, (count as IntegerValue).value, scaleOf(total.type)),
};

const average: AggregateFunction = {
  names: ['avg', 'mean'],
  signature: overNumber(() => DOUBLE),
  plan: (request) => {
    const [{ type, nullable }] = request.args;
    const total = isFloat(type) || within(rangeOfTotal(request), INT128) ? totalOf(request) : longTotal;
    return {
      accumulators: [total.accumulator, counter(request.args)],
      finish: (site, [cells, [count]]) => {
        const { code } = site;
        return {
          ...meanOf(site, total.read(site, cells), count.value, scaleOf(type)),
          isNull: request.hasRows && !nullable ? FALSE : code.let(count.value.eq(0)),
        };
      },
    };
  },
};

export const sums: readonly AggregateFunction[] = [sum, average];
