import type { Field } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import type { FormatOptions, InputFile } from '../../../contracts/format.js';
import { readDelimitedOptions } from '../../delimited/options.js';
import { detectShape, type SniffedTable } from '../../delimited/shape.js';
import { booleanOption } from '../../files/options.js';
import { looksLikeValue } from '../../text/cells/odd-cell.js';
import { keysOfNames } from './column-keys.js';
import { mismatch } from './mismatch.js';

const HEAD_BYTES = 16 * 1024;

function hasValuesBelow({ names, rows }: SniffedTable): boolean {
  return names.some((_, field) => {
    const cells = rows.flatMap((row) => row.cells[field] || []);
    return cells.length > 0 && cells.every((cell) => looksLikeValue(cell));
  });
}

/**
 * The names of a delimited file's columns, which without a header are the schema's own. The file is read as the new
 * ones will be written. Guessing its dialect serves only to say why that did not work.
 */
export async function delimitedNames(
  file: InputFile,
  schema: readonly Field[],
  options: FormatOptions,
  usualSeparator: string,
): Promise<readonly string[]> {
  const { separator = usualSeparator, quote = '"', nullMarkers, numbers } = await readDelimitedOptions(options);
  const read = (given: { separator?: string; quote?: string; header?: boolean }): Promise<SniffedTable> =>
    detectShape(file, { nullMarkers, numbers, dateFormats: [], ...given }, { usualSeparator, headBytes: HEAD_BYTES });
  const header = booleanOption(options, 'header') ?? true;
  const shape = await read({ separator, quote, header });
  if (shape.names.length === 0) return [];
  const own = schema.map(({ name }) => name);
  const keys = new Set(keysOfNames(own));
  const cells = header ? shape.names : (shape.rows[0]?.cells ?? shape.names);
  const areOwnNames = keysOfNames(cells.map((cell) => cell ?? '')).map((key, index) => cells[index] && keys.has(key));
  if (header && areOwnNames.some(Boolean)) {
    // The reader trims headings, and makes up names for those that are empty or repeated.
    const [first] = (await read({ separator, quote, header: false })).rows;
    return first?.end === shape.start ? shape.names.map((_, index) => first.cells[index] ?? '') : shape.names;
  }

  const guessed = await read({});
  // Lines of a `.tbl` file end with a separator.
  const width = cells.length - Number(usualSeparator === '|' && cells.at(-1) === null);
  if (width !== own.length && guessed.dialect.separator !== separator && guessed.names.length > width) {
    const [theirs, ours] = [guessed.dialect.separator, separator].map((mark) => quoteValue(mark.replace('\t', '\\t')));
    throw mismatch(`${file.path} has the separator ${theirs}, not ${ours}`, `set the separator to ${theirs}`);
  }
  if (header) {
    if (guessed.start < shape.start) throw mismatch(`${file.path} has no header`, 'set header to false');
    return shape.names;
  }
  const isHeaded = areOwnNames.every(Boolean) || (guessed.start > shape.start && hasValuesBelow(guessed));
  if (isHeaded) throw mismatch(`${file.path} has a header`, 'set header to true');
  if (width === own.length) return own;
  throw mismatch(`${file.path} has ${width} columns, not ${own.length}`, "select the folder's columns");
}
