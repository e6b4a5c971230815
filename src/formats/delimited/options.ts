import type { Field } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import { booleanOption, countOption, invalidOption, listOption, textOption } from '../files/options.js';
import type { NumberStyle } from '../text/cells/column.js';
import { checkSampleSize, dateFormatsOption, fieldsOption } from '../text/cells/options.js';

/** What the user said. The rest is detected. */
export interface DelimitedOptions {
  readonly encoding?: string;
  readonly separator?: string;
  readonly quote?: string;
  readonly escape?: string;
  readonly comment?: string;
  readonly trim?: boolean;
  readonly header?: boolean;
  readonly skip?: number;
  readonly skipFooter?: number;
  readonly columns?: readonly Field[];
  readonly names?: readonly string[];
  readonly normalizeNames?: boolean;
  readonly types?: readonly Field[];
  readonly allVarchar?: boolean;
  readonly nullMarkers: readonly string[];
  readonly quotedNulls?: boolean;
  readonly nullPadding?: boolean;
  readonly keepBlankRows?: boolean;
  readonly numbers: Partial<NumberStyle>;
  readonly dateFormats: readonly string[];
}

function markOption(options: FormatOptions, name: string, pattern: RegExp, expected: string): string | undefined {
  const text = textOption(options, name)?.replace(/^(?:\\t|tab)$/i, '\t');
  if (text === undefined || pattern.test(text)) return text;
  throw invalidOption(name, expected);
}

export async function readDelimitedOptions(options: FormatOptions): Promise<DelimitedOptions> {
  const character = (name: string): string | undefined =>
    markOption(options, name, /^[!-~]?$/, 'one ASCII character, or empty');
  const [quote, point] = [character('quote'), markOption(options, 'decimal_separator', /^[.,]$/, "'.' or ','")];
  const separator = markOption(options, 'separator', /^[^\r\n]+$/, 'one or more characters within a line');
  const group = markOption(
    options,
    'thousands_separator',
    /^[.,' _\u00a0\u202f\u2019]?$/,
    'a point, comma, apostrophe or space',
  );
  if (quote && separator?.includes(quote)) throw invalidOption('separator', 'different from the quote');
  if (point && point === group) throw invalidOption('thousands_separator', 'different from decimal_separator');
  checkSampleSize(options);
  const names = listOption(options, 'names');
  return {
    encoding: textOption(options, 'encoding'),
    separator,
    quote,
    escape: character('escape') || undefined,
    comment: markOption(options, 'comment', /^[^\r\n]*$/, 'text within a line'),
    trim: booleanOption(options, 'trim'),
    header: booleanOption(options, 'header'),
    skip: countOption(options, 'skip'),
    skipFooter: countOption(options, 'skip_footer'),
    columns: await fieldsOption(options, 'columns'),
    names: Array.isArray(options.names) ? names : names?.[0].split(',').map((name) => name.trim()),
    types: await fieldsOption(options, 'types'),
    normalizeNames: booleanOption(options, 'normalize_names'),
    allVarchar: booleanOption(options, 'all_varchar'),
    nullMarkers: listOption(options, 'null')?.filter((marker) => marker !== '') ?? [],
    quotedNulls: booleanOption(options, 'quoted_nulls'),
    nullPadding: booleanOption(options, 'null_padding'),
    keepBlankRows: booleanOption(options, 'keep_blank_rows'),
    numbers: { point, group, currency: markOption(options, 'currency', /^[^\d.,+-]+$/, "a symbol, such as '$'") },
    dateFormats: dateFormatsOption(options),
  };
}
