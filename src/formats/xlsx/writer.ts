import { QuernError } from '../../../planner/errors.js';
import { type Field, inMicroseconds } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Emit, FileWriter, Writer } from '../../contracts/writer.js';
import { booleanOption, invalidOption, textOption } from '../files/options.js';
import { cellStart, ROW_NUMBER, rowXml, type SheetPart, textCell } from './encoder.js';
import { MAX_ROWS } from './references.js';
import { fixedParts, SHEET_CLOSING, SHEET_PART, STYLE, sheetOpening } from './skeleton.js';
import { ZipOutput } from './zip-output.js';

const BATCH_ROWS = 2048;
const MAX_NAME_LENGTH = 31;
/** A date or number that is wider than its column shows as `####`. */
const WIDTHS: Readonly<Record<string, number>> = { timestamp: 24, timestamptz: 24, varchar: 20, bigint: 17 };
const [USUAL_WIDTH, MAX_WIDTH] = [14, 60];

function sheetName(options: FormatOptions): string {
  const name = typeof options.sheet === 'number' ? String(options.sheet) : (textOption(options, 'sheet') ?? 'Sheet1');
  if (name === '' || name.length > MAX_NAME_LENGTH || /[:\\/?*[\]\p{Cc}]|^'|'$/u.test(name)) {
    throw invalidOption(
      'sheet',
      `1 to ${MAX_NAME_LENGTH} characters, with none of : \\ / ? * [ ] and no ' at either end`,
    );
  }
  return name;
}

class WorkbookFile implements FileWriter<SheetPart> {
  private zip?: ZipOutput;
  private rowCount = 0;

  constructor(
    private readonly emit: Emit,
    private readonly name: string,
    private readonly widths: readonly number[],
    private readonly header: SheetPart,
  ) {}

  async write(rows: SheetPart): Promise<void> {
    await (await this.started()).write(this.numbered(rows));
  }

  async finish(): Promise<void> {
    const zip = await this.started();
    await zip.write(SHEET_CLOSING);
    await zip.finish();
  }

  /** The opening waits for the first row, so that a query which fails at once writes nothing. */
  private async started(): Promise<ZipOutput> {
    if (this.zip) return this.zip;
    this.zip = new ZipOutput(this.emit);
    for (const [name, xml] of fixedParts(this.name)) await this.zip.start(name, xml);
    await this.zip.start(SHEET_PART, sheetOpening(this.widths) + this.numbered(this.header));
    return this.zip;
  }

  private numbered(rows: SheetPart): string {
    if (this.rowCount + rows.length > MAX_ROWS) {
      throw new QuernError(
        'LIMIT_EXCEEDED',
        `a sheet holds ${MAX_ROWS} rows with its header, and the result has more`,
        {
          hint: 'use partition_by to write several workbooks, or write CSV or Parquet',
        },
      );
    }
    return rows.map((row) => row.replaceAll(ROW_NUMBER, String(++this.rowCount))).join('');
  }
}

export function xlsxWriter(schema: readonly Field[], options: FormatOptions): Writer<SheetPart> {
  const name = sheetName(options);
  const headings = schema.map((field, column) => cellStart(column) + textCell(field.name, field.name, STYLE.heading));
  const header = booleanOption(options, 'header') === false ? [] : [rowXml(headings.join(''))];
  const widths = schema.map((field) =>
    Math.min(MAX_WIDTH, Math.max(field.name.length + 2, WIDTHS[inMicroseconds(field.type).kind] ?? USUAL_WIDTH)),
  );
  return {
    encoder: { name: 'xlsx', options: schema },
    batchRows: BATCH_ROWS,
    startFile: (emit) => new WorkbookFile(emit, name, widths, header),
  };
}
