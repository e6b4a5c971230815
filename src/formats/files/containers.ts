import { QuernError } from '../../../planner/errors.js';
import type { Format } from '../../contracts/format.js';
import { archiveFormats, zipFormat } from '../archives/format.js';
import { xlsxFormat } from '../xlsx/format.js';
import { formatByExtension, parseFileName } from './file-names.js';

/** Office's older container, which also holds every encrypted workbook. */
const COMPOUND_FILE = [0xd0, 0xcf, 0x11, 0xe0];
/** The reader of workbooks refuses these by name. */
const OTHER_WORKBOOKS = ['xlsb', 'ods'];

/**
 * The format of a file that is an archive or a workbook, whatever format its name or the option `format` gives.
 * That option is about an archive's members.
 */
export function containerFormat(path: string, head: Uint8Array, chosen?: Format): Format | undefined {
  const named = formatByExtension([...archiveFormats, xlsxFormat], path);
  if (COMPOUND_FILE.every((byte, index) => head[index] === byte)) {
    const kind =
      named === xlsxFormat ? 'an encrypted workbook, or an .xls one' : 'an .xls workbook, or an encrypted one';
    const hint = 'save it as .xlsx, without a password';
    throw new QuernError('UNSUPPORTED', `${path} is ${kind}, which is not supported`, { hint });
  }
  const found = archiveFormats.find((format) => format.recognizes?.(head));
  if (named && named !== xlsxFormat) return found ?? named;
  const isWorkbook = named || OTHER_WORKBOOKS.includes(parseFileName(path).extension) || xlsxFormat.recognizes?.(head);
  if (found !== zipFormat || !(isWorkbook || chosen === xlsxFormat)) return found;
  if (chosen === undefined || chosen === xlsxFormat) return xlsxFormat;
  throw new QuernError('UNSUPPORTED', `${path} is a workbook, and not ${chosen.name}`, { hint: 'use read_xlsx' });
}
