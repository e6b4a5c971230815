import type { Format } from '../contracts/format.js';
import { arrowFormat } from './arrow/format.js';
import { avroFormat } from './avro/format.js';
import { csvFormat, tblFormat, tsvFormat } from './delimited/format.js';
import { jsonFormat, jsonLinesFormat } from './json/format.js';
import { parquetFormat } from './parquet/format.js';
import { sequenceFileFormat } from './sequencefile/format.js';
import { textFormat } from './text/format.js';
import { xlsxFormat } from './xlsx/format.js';

/** The formats that can be read. Each loads its code when a file is first opened. */
export const builtInFormats: readonly Format[] = [
  csvFormat,
  tsvFormat,
  tblFormat,
  jsonFormat,
  jsonLinesFormat,
  textFormat,
  parquetFormat,
  avroFormat,
  arrowFormat,
  sequenceFileFormat,
  xlsxFormat,
];
