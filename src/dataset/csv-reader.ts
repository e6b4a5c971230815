import { QuernError } from '../../planner/errors.js';
import { typeName } from '../../planner/types.js';
import type { FormatOptions } from '../contracts/format.js';
import { invalidOption } from '../session/options.js';
import type { Row } from '../session/result.js';
import { DataSet } from './dataset.js';
import type { Lowering } from './lower/lowering.js';
import { type Rows, rowsOf } from './lower/rows.js';
import { lowerFiles } from './lower/sources.js';
import { DataSetNode } from './node.js';
import type { Fields, TypedLeaf } from './rows/layout.js';
import type { Runtime } from './runtime.js';
import { type FieldType, layoutOfType, type ValueOf } from './types.js';

/** Flink's mask, as `'1001'` or `[true, false, false, true]`, or the positions to read. */
export type IncludedFields = string | readonly boolean[] | readonly number[];

/** Any other option is one of `read_csv`. */
export interface CsvOptions {
  /** The included fields' types in order: an array for tuples, or an object for objects. There is then no header. */
  readonly types?: readonly FieldType[] | Readonly<Record<string, FieldType>>;
  readonly includeFields?: IncludedFields;
  readonly fieldDelimiter?: string;
  readonly ignoreFirstLine?: boolean;
  readonly [readOption: string]: unknown;
}

export type CsvRow<Options> = Options extends { readonly types: infer Types } ? ValueOf<Types> : Row;

function positionsOf(included: IncludedFields): number[] {
  const items: readonly unknown[] =
    typeof included === 'string' && /^[01tf]+$/i.test(included)
      ? [...included].map((mark) => /[1t]/i.test(mark))
      : [included].flat();
  const isMask = items.every((item) => typeof item === 'boolean');
  const positions = isMask ? items.flatMap((item, position) => (item ? [position] : [])) : (items as number[]);
  if (
    positions.length > 0 &&
    new Set(positions).size === positions.length &&
    positions.every((position) => Number.isInteger(position) && position >= 0 && position < 100_000)
  )
    return positions;
  throw invalidOption(
    'includeFields',
    "a mask such as '1001' with at least one field, or different positions",
    included,
  );
}

/** Commas come first, as in Flink: a detected separator may be part of the values, and would cut them short unnoticed. */
async function lowerTyped(lowering: Lowering, paths: readonly string[], options: FormatOptions): Promise<Rows> {
  const isOpen =
    ['separator', 'sep', 'delim'].every((name) => options[name] === undefined) && !/\.(tsv|tbl)\b/i.test(paths[0]);
  let file: string | undefined;
  for (const attempt of isOpen ? [{ ...options, separator: ',' }, options] : [options]) {
    try {
      return await lowerFiles(lowering, paths, attempt);
    } catch (error) {
      // The reader's complaint speaks of an option that the program did not write.
      file = error instanceof QuernError ? (error.data?.narrowFile as string | undefined) : undefined;
      if (file === undefined) throw error;
    }
  }
  const separator = options.separator === undefined ? '' : ` separated by ${JSON.stringify(options.separator)}`;
  const count = (options.names as readonly string[]).length;
  throw new QuernError('INVALID_OPTION', `the first row of ${file} does not have ${count} fields${separator}`);
}

function lowerer(
  paths: readonly string[],
  { types, includeFields, fieldDelimiter, ignoreFirstLine, ...rest }: CsvOptions,
): (lowering: Lowering) => Promise<Rows> {
  const layout = types === undefined ? undefined : (layoutOfType(types) as Fields);
  if (layout && (layout.kind !== 'fields' || layout.fields.some(({ kind }) => kind !== 'typed')))
    throw invalidOption('types', 'an array or object of SQL types', types);
  const positions =
    includeFields === undefined ? layout?.fields.map((_, position) => position) : positionsOf(includeFields);
  const options: Record<string, unknown> = { format: 'csv', ...rest };
  if (fieldDelimiter !== undefined) options.separator = fieldDelimiter;
  if (ignoreFirstLine !== undefined) options.header = ignoreFirstLine;
  if (layout && positions) {
    // The program says what the file holds, so no line is guessed to be a title or filler. A header matters only
    // where it can contradict names; for tuples it is a line of any width.
    const skipsLine = ignoreFirstLine === true && !layout.names && options.skip === undefined;
    options.header = !skipsLine && (options.header ?? false);
    options.skip ??= skipsLine ? 1 : 0;
    options.keep_blank_rows ??= true;
    const names = Array.from(
      { length: Math.max(...positions) + 1 },
      (_, position) => layout.names?.[positions.indexOf(position)] ?? `column${position}`,
    );
    const typeOf = (index: number): string => typeName((layout.fields[index] as TypedLeaf).type);
    if (positions.length === layout.fields.length)
      Object.assign(options, {
        names,
        types: Object.fromEntries(positions.map((position, index) => [names[position], typeOf(index)])),
      });
  }
  return async (lowering) => {
    if (layout && positions?.length !== layout.fields.length) {
      throw new QuernError(
        'INVALID_OPTION',
        `includeFields picks ${positions?.length} fields, but there are ${layout.fields.length} types`,
      );
    }
    const rows = await (layout ? lowerTyped : lowerFiles)(lowering, paths, options);
    if (!positions) return rows;
    const all = rows.layout as Fields;
    if (Math.max(...positions) >= rows.columns.length) {
      throw new QuernError(
        'INVALID_OPTION',
        `includeFields picks field ${Math.max(...positions)}, but ${paths[0]} has only ${rows.columns.length}, counted from 0`,
      );
    }
    const pick = <Item>(items: readonly Item[] = []): Item[] => positions.map((position) => items[position]);
    return rowsOf(
      rows.plan,
      layout ?? { kind: 'fields', names: pick(all.names), fields: pick(all.fields) },
      pick(rows.columns),
    );
  };
}

/** A DataSet of CSV files, with Flink's methods for saying how to read them. Each gives a new one. */
export class CsvReader<Value> extends DataSet<Value> {
  readonly #paths: readonly string[];
  readonly #options: CsvOptions;

  /** @internal */
  constructor(runtime: Runtime, paths: readonly string[], options: CsvOptions) {
    super(
      runtime,
      new DataSetNode({ label: 'readCsvFile', inputs: [], lower: lowerer(paths, options), isRepeatable: true }),
    );
    this.#paths = paths;
    this.#options = options;
  }

  fieldDelimiter(fieldDelimiter: string): CsvReader<Value> {
    return this.#with({ fieldDelimiter });
  }

  /** Line feeds, carriage returns and both together are always understood. No other delimiter is. */
  lineDelimiter(delimiter: string): CsvReader<Value> {
    if (!/^(\n|\r\n?)$/.test(delimiter)) throw invalidOption('lineDelimiter', 'a line break', delimiter);
    return this;
  }

  ignoreFirstLine(): CsvReader<Value> {
    return this.#with({ ignoreFirstLine: true });
  }

  ignoreComments(prefix: string): CsvReader<Value> {
    return this.#with({ comment: prefix });
  }

  ignoreInvalidLines(): CsvReader<Value> {
    return this.#with({ ignore_errors: true });
  }

  parseQuotedStrings(quote: string): CsvReader<Value> {
    return this.#with({ quote });
  }

  includeFields(...fields: [IncludedFields] | boolean[]): CsvReader<Value> {
    return this.#with({ includeFields: typeof fields[0] === 'boolean' ? (fields as boolean[]) : fields[0] });
  }

  /** Reads tuples. */
  types<const Types extends readonly FieldType[]>(...types: Types): CsvReader<ValueOf<Types>> {
    return this.#with({ types });
  }

  /** Reads objects, with the names in the order of the file's included fields. */
  pojoType<const Types extends Readonly<Record<string, FieldType>>>(types: Types): CsvReader<ValueOf<Types>> {
    return this.#with({ types });
  }

  #with<Next>(options: CsvOptions): CsvReader<Next> {
    return new CsvReader(this.runtime, this.#paths, { ...this.#options, ...options });
  }
}
