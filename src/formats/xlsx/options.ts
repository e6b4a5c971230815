import type { Field } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import { booleanOption, countOption, invalidOption, listOption, textOption } from '../files/options.js';
import { fieldsOption } from '../text/cells/options.js';
import { type CellRange, parseRange } from './references.js';

/** What the user said. The rest is worked out from the sheet. */
export interface SheetOptions {
  readonly sheet?: string;
  readonly range?: CellRange;
  readonly header?: boolean;
  readonly skip?: number;
  readonly skipFooter?: number;
  readonly stopAtEmpty?: boolean;
  readonly keepBlankRows?: boolean;
  readonly fillMerged?: boolean;
  readonly names?: readonly string[];
  readonly normalizeNames?: boolean;
  readonly types?: readonly Field[];
  readonly allVarchar?: boolean;
  readonly emptyAsVarchar?: boolean;
  readonly nullMarkers: readonly string[];
  readonly ignoreErrors?: boolean;
}

function rangeOption(options: FormatOptions): CellRange | undefined {
  const text = textOption(options, 'range');
  const range = text === undefined ? undefined : parseRange(text);
  if (text !== undefined && !range) throw invalidOption('range', "cells such as 'B2:D9', 'B2:D' or 'B:D'");
  return range;
}

export async function readSheetOptions(options: FormatOptions): Promise<SheetOptions> {
  const names = listOption(options, 'names');
  if (typeof options.sheet === 'object') throw invalidOption('sheet', "one sheet's name or position");
  return {
    sheet: options.sheet === undefined ? undefined : String(options.sheet),
    range: rangeOption(options),
    header: booleanOption(options, 'header'),
    skip: countOption(options, 'skip'),
    skipFooter: countOption(options, 'skip_footer'),
    stopAtEmpty: booleanOption(options, 'stop_at_empty'),
    keepBlankRows: booleanOption(options, 'keep_blank_rows'),
    fillMerged: booleanOption(options, 'fill_merged'),
    names: Array.isArray(options.names) ? names : names?.[0].split(',').map((name) => name.trim()),
    normalizeNames: booleanOption(options, 'normalize_names'),
    types: await fieldsOption(options, 'types'),
    allVarchar: booleanOption(options, 'all_varchar'),
    emptyAsVarchar: booleanOption(options, 'empty_as_varchar'),
    nullMarkers: listOption(options, 'null') ?? [],
    ignoreErrors: booleanOption(options, 'ignore_errors'),
  };
}
