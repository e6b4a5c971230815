import { QuernError } from '../../../planner/errors.js';
import { isFloat, isInteger } from '../../../planner/types.js';
import { asCast, datumConverter } from '../../../planner/values/from-javascript.js';
import { type Datum, integerRange, powerOfTen } from '../../../planner/values/index.js';
import { WideDecimal } from '../../../planner/values/wide-decimal.js';
import type { ValueOptions } from '../../columns/values.js';
import { valueConverter } from '../../columns/values.js';
import { formsOf, type ValueSettings } from '../rows/column-readers.js';
import type { Path, TypedLeaf } from '../rows/layout.js';
import type { ExtraColumn } from '../rows/write-rows.js';
import { isSameKey } from '../values/encode.js';
import { preview } from '../values/text.js';
import type { Extra } from './call.js';
import type { OpenedFunctions } from './opened-functions.js';
import type { Chain } from './steps.js';

type Select = (row: unknown) => unknown;

export function extraColumn(
  extra: Extra<number>,
  chain: Chain,
  functions: OpenedFunctions,
  settings: ValueSettings,
): ExtraColumn {
  const { leaf, name, of } = extra;
  const column = (select: ExtraColumn['of']): ExtraColumn => ({ leaf, place: name, of: select });
  if ('ownPartition' in of) return column(() => functions.task.index);
  if ('partitioner' in of) return column(partitionOf(functions, of.partitioner, chain.selector(of.key), of.count));
  if (extra.isLenient && leaf.kind === 'typed') {
    const [select, fit] = [chain.selector(of), fitter(leaf, settings)];
    return column((row) => fit(select(row)));
  }
  if ('function' in of) return column(chain.selector(of));
  return column(extra.isOptional ? optionalAt(of) : of);
}

function optionalAt(path: Path): Select {
  const fieldOf = (value: unknown, name: Path[number]): unknown =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, name)
      ? (value as Record<string, unknown>)[name]
      : null;
  return (row) => path.reduce(fieldOf, row);
}

function partitionOf(functions: OpenedFunctions, partitioner: number, keyOf: Select, count: number): Select {
  const { call, failure, name } = functions.add({ function: partitioner });
  return (row) => {
    const key = keyOf(row);
    let partition: unknown;
    try {
      partition = call(key, count);
    } catch (error) {
      throw failure(error, key);
    }
    if (typeof partition === 'number' && Number.isInteger(partition) && partition >= 0 && partition < count)
      return partition;
    throw new QuernError(
      'USER_ERROR',
      `${name} gave ${preview(partition)} for ${preview(key)}, but the partitions are 0 to ${count - 1}`,
    );
  };
}

/** Gives a value if the other side of a join, which has this type, could hold it, and otherwise null. */
function fitter(leaf: TypedLeaf, settings: ValueSettings): Select {
  const { type } = leaf;
  const options = { ...settings.options, ...leaf.options };
  const seenWith = (own: ValueOptions): ((datum: Datum) => unknown) =>
    valueConverter(type, formsOf({ ...leaf, options: { ...options, ...own } }, settings));
  // A value matches in any form that the type's values can take.
  const forms = [
    seenWith({}),
    seenWith({ decimals: undefined, dates: 'date' }),
    seenWith({ decimals: 'string', dates: 'string' }),
  ];
  const convert = datumConverter(type, asCast(settings.timeZone, options.json === 'string' || !!options.text));
  const inAnyForm: Select = (value) => {
    try {
      const datum = convert(value);
      return datum !== null && forms.some((form) => isSameKey(form(datum), value)) ? value : null;
    } catch {
      return null;
    }
  };
  if (isInteger(type) && !options.text) {
    const { min, max } = integerRange(type);
    const [lowest, highest] = [Number(min), Number(max)];
    return (value) => {
      if (Number.isSafeInteger(value))
        return (value as number) >= lowest && (value as number) <= highest ? value : null;
      const integer = integerOf(value);
      return integer !== undefined && integer >= min && integer <= max ? integer : null;
    };
  }
  if (type.kind === 'varchar') return (value) => (typeof value === 'string' ? value : null);
  if (!isFloat(type) || options.text) return inAnyForm;
  return (value) => {
    const isExact = typeof value === 'bigint' || value instanceof WideDecimal;
    const number = isExact && isSameKey(Number(value), value) ? Number(value) : value;
    if (typeof number !== 'number') return null;
    return type.kind === 'double' ? number : inAnyForm(number);
  };
}

function integerOf(value: unknown): bigint | undefined {
  if (typeof value === 'bigint' || Number.isInteger(value)) return BigInt(value as number);
  if (!(value instanceof WideDecimal)) return undefined;
  const unit = powerOfTen(value.scale);
  return value.unscaled % unit === 0n ? value.unscaled / unit : undefined;
}
