import type { ArgumentType, FunctionCatalog, Signature } from '../../../../planner/catalog.js';
import { QuernError } from '../../../../planner/errors.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import { elementOf, INTEGER, listOf, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import type { I32 } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { invokeCast } from '../../codegen/invoke.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { Site } from '../../codegen/site.js';
import { nullValue, plainShape, type Value } from '../../codegen/value.js';
import { aggregateCode } from '../aggregates/collecting.js';
import { foldValues } from '../aggregates/kept-rows.js';
import type { ScalarFunction, Types, ViewEmission } from '../definition.js';
import { listTypeOf } from '../nested/signatures.js';
import { valueAt } from './elements.js';

// `list_aggregate(list, 'name', ...)` runs an aggregate's own code over the elements, as if they were a group.

/** These have a function of their own, such as `list_sum`. */
const NAMED = `any_value approx_count_distinct avg bit_and bit_or bit_xor bool_and bool_or count entropy histogram kurtosis
  kurtosis_pop mad max median min mode product sem skewness stddev_pop stddev_samp string_agg sum var_pop var_samp`;

const MAX_ROWS = 2 ** 31;

const countsTruths = (name: string, { kind }: SqlType): boolean =>
  kind === 'boolean' && /^(?:sum|avg|mean)$/.test(name);

function typesOf(
  catalog: FunctionCatalog,
  name: string,
  [first, ...others]: readonly ArgumentType[],
): Types | undefined {
  const given = listTypeOf(first)?.element;
  if (!given) return undefined;
  if (!catalog.has('aggregate', name))
    throw new QuernError('UNKNOWN_FUNCTION', `list_aggregate takes the name of an aggregate, not ${quoteValue(name)}`);
  const signature = catalog.resolve('aggregate', name, [
    { type: countsTruths(name, given) ? INTEGER : given },
    ...others,
  ]);
  if (!signature) return undefined;
  const [element, ...rest] = signature.parameters;
  return { parameters: [listOf(countsTruths(name, given) ? given : element), ...rest], returns: signature.returns };
}

/** Text outlasts the aggregate's state, which is gone after this row, so it need not be copied into it. */
const withStable = (value: Value, stable: boolean): Value => (value.form === 'text' ? { ...value, stable } : value);

/** The aggregate to run, and its arguments for an element. Like the planner, it counts truths and compares keys. */
function callFor(site: Site, name: string, element: Value): [string, Value[]] {
  if (countsTruths(name, element.type)) return [name, [invokeCast(site, { type: INTEGER }, element)]];
  if (!needsKey(element.type)) return [name, [element]];
  if (name === 'approx_count_distinct') return [name, [comparisonKey(site, element)]];
  return /^(?:min|max)$/.test(name) ? [`arg_${name}`, [element, comparisonKey(site, element)]] : [name, [element]];
}

function emitAggregate({ site, args: [operand, ...operands], constants, returns }: ViewEmission, given: string): Value {
  const { functions } = site.program.environment;
  const list = listView(site, operand);
  const others = operands.map((other) => materialize(site, other));
  const [name, leading] = callFor(site, given, nullValue(elementOf(list.type)));
  const signature = functions.resolve('aggregate', name, [...leading, ...others]) as Signature;
  const request = {
    args: signature.parameters.map((type) => ({ ...plainShape(type), stable: true })),
    constants: [...leading.map(() => undefined), ...constants.slice(1)],
    returns,
    maxRows: MAX_ROWS,
    hasRows: false,
  };
  const aggregate = aggregateCode(functions, { ...signature, args: [], span: site.span }, request);
  const argumentsAt = (index: I32): Value[] =>
    [...callFor(site, given, valueAt(site, list, index))[1], ...others].map((value) => withStable(value, true));
  const result = unlessNull(site, returns, list.isNull, () => foldValues(site, aggregate, list.length, argumentsAt));
  return { ...withStable(result, false), type: returns };
}

export const listAggregations: readonly ScalarFunction[] = [
  {
    names: ['list_aggregate', 'list_aggr', 'array_aggregate', 'array_aggr', 'aggregate'],
    signature: (args, catalog) => {
      const name = args[1]?.type.kind === 'varchar' ? args[1].literal : undefined;
      const types = typeof name === 'string' ? typesOf(catalog, name.toLowerCase(), args.toSpliced(1, 1)) : undefined;
      return types && { ...types, parameters: types.parameters.toSpliced(1, 0, VARCHAR) };
    },
    strict: false,
    emitOnViews: (call) =>
      emitAggregate(
        { ...call, args: call.args.toSpliced(1, 1), constants: call.constants.toSpliced(1, 1) },
        (call.constants[1] as string).toLowerCase(),
      ),
  },
  ...NAMED.split(/\s+/).map(
    (name): ScalarFunction => ({
      names: [`list_${name}`],
      signature: (args, catalog) => (args.length === 1 ? typesOf(catalog, name, args) : undefined),
      emitOnViews: (call) => emitAggregate(call, name),
    }),
  ),
];
