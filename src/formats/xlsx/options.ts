import type { FormatOptions } from '../../contracts/format.js';
import { type DelimitedOptions, readDelimitedOptions } from '../delimited/options.js';
import { booleanOption, invalidOption, textOption } from '../files/options.js';
import { type CellRange, parseRange } from './references.js';

/** What the user said, most of it as for CSV. The rest is worked out from the sheet. */
export interface SheetOptions extends DelimitedOptions {
  readonly sheet?: string;
  readonly range?: CellRange;
  readonly stopAtEmpty?: boolean;
  readonly fillMerged?: boolean;
  readonly emptyAsVarchar?: boolean;
  readonly ignoreErrors?: boolean;
}

function rangeOption(options: FormatOptions): CellRange | undefined {
  const text = textOption(options, 'range');
  const range = text === undefined ? undefined : parseRange(text);
  if (text !== undefined && !range) throw invalidOption('range', "cells such as 'B2:D9', 'B2:D' or 'B:D'");
  return range;
}

export async function readSheetOptions(options: FormatOptions): Promise<SheetOptions> {
  if (typeof options.sheet === 'object') throw invalidOption('sheet', "one sheet's name or position");
  return {
    ...(await readDelimitedOptions(options)),
    sheet: options.sheet === undefined ? undefined : String(options.sheet),
    range: rangeOption(options),
    stopAtEmpty: booleanOption(options, 'stop_at_empty'),
    fillMerged: booleanOption(options, 'fill_merged'),
    emptyAsVarchar: booleanOption(options, 'empty_as_varchar'),
    ignoreErrors: booleanOption(options, 'ignore_errors'),
  };
}
