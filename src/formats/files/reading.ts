import { quoteValue } from '../../../planner/values/index.js';
import type { FileTable, Format, FormatContext, FormatOptions, InputFile, Widening } from '../../contracts/format.js';
import type { ColumnReading, FileSample, TableReading } from '../../contracts/reading.js';
import { casedNamesOf, columnKeys, uniqueNames } from '../text/cells/names.js';

/** A file whose format declares its types, or a sample of one whose format does not. */
export type OpenedFile = FileTable | FileSample;

export function openFile(
  format: Format,
  file: InputFile,
  options: FormatOptions,
  context: FormatContext,
): OpenedFile | Promise<OpenedFile> {
  return format.sample ? format.sample(file, options, context) : format.open(file, options, context);
}

function isSample(file: OpenedFile): file is FileSample {
  return 'family' in file;
}

/** Infers each column once, from the values of all the files that have it. */
export async function inferReading(files: readonly OpenedFile[]): Promise<TableReading> {
  const samples = files.filter(isSample);
  const casedNames = [...new Set(casedNamesOf(samples.map(({ names }) => names)))];
  const written = new Map<string, string>();
  const families = new Map<string, { first: FileSample; pools: Map<string, unknown[]> }>();
  for (const sample of samples) {
    const family = families.get(sample.family) ?? { first: sample, pools: new Map<string, unknown[]>() };
    families.set(sample.family, family);
    for (const [index, key] of columnKeys(sample.names, casedNames).entries()) {
      if (!written.has(key)) written.set(key, sample.names[index]);
      if (!family.pools.has(key)) family.pools.set(key, []);
      family.pools.get(key)?.push(sample.values[index]);
    }
  }
  const unique = uniqueNames([...written.values()]);
  const names = new Map([...written.keys()].map((key, index) => [key, unique[index]]));
  const columns: Record<string, ColumnReading> = {};
  for (const [family, { first, pools }] of families) {
    const readings = await first.infer([...pools].map(([key, samples]) => ({ name: names.get(key) ?? '', samples })));
    for (const [index, key] of [...pools.keys()].entries()) columns[`${family}:${key}`] = readings[index];
  }
  return { casedNames, columns };
}

export function applyReading(file: OpenedFile, { casedNames, columns }: TableReading): FileTable {
  if (!isSample(file)) return file;
  return file.table(columnKeys(file.names, casedNames).map((key) => columns[`${file.family}:${key}`].column));
}

/** A file as a table by itself. */
export async function readAlone(sample: FileSample): Promise<FileTable> {
  return applyReading(sample, await inferReading([sample]));
}

function withoutDigits(path: string): string {
  return path.replace(/\d+/g, '');
}

type JudgedFile = NonNullable<FileSample['header']> & { readonly path: string; readonly names: readonly string[] };

function sharedNames({ firstRow }: JudgedFile, headed: JudgedFile): number {
  const names = new Set(headed.names.map((name) => name.toLowerCase()));
  return firstRow.filter((cell) => names.has(cell.toLowerCase())).length;
}

/** Whether two files are named as the parts of one are: by a number, or by two letters as `split` does. */
function areParts(a: string, b: string): boolean {
  const stem = (path: string): string => path.replace(/(?<=[-_.]|\bx|part)[a-z]{2}(?=(?:\.\w+)*$)/, '');
  return withoutDigits(a) === withoutDigits(b) || stem(a) === stem(b);
}

/** Takes the header from each file whose first row has none of an earlier file's names, and may as well be data. */
function withoutFalseHeaders(judged: readonly JudgedFile[], notices: string[]): JudgedFile[] {
  const firsts = new Map<number, JudgedFile>();
  const counts = new Map<string, number>();
  for (const { firstRow } of judged) counts.set(String(firstRow), (counts.get(String(firstRow)) ?? 0) + 1);
  return judged.map((file) => {
    if (file.evidence === 'none') return file;
    const first = firsts.get(file.names.length) ?? file;
    firsts.set(file.names.length, first);
    if (first === file || sharedNames(file, first) > 0) return file;
    const isRepeated = counts.get(String(file.firstRow)) !== 1;
    const isData = file.likeness === 'data' && first.likeness !== 'data';
    if (isData || (file.likeness !== 'names' && !isRepeated && areParts(first.path, file.path)))
      return { ...file, evidence: 'none' };
    if (file.evidence === 'shown' || file.likeness === 'either') {
      const row = quoteValue(file.firstRow.join(','));
      notices.push(
        `${file.path}: ${row} was taken for a header, though ${first.path} has other names: if it is data, give the option names`,
      );
    }
    return file;
  });
}

/**
 * Finds the files whose own judgement of their first row the table overrules. A row that is another file's header is a
 * header. Any other file as wide as one with a header continues it, unless its first row looks like other names.
 */
export function sharedHeaders(paths: readonly string[], files: readonly OpenedFile[], notices: string[]): Widening[] {
  const alone = files.flatMap((file, index) =>
    isSample(file) && file.header && file.names.length > 0 ? [{ ...file.header, ...file, path: paths[index] }] : [],
  );
  const judged = withoutFalseHeaders(alone, notices);
  const byWidth = new Map<number, JudgedFile>();
  for (const evidence of ['assumed', 'shown'])
    for (const file of judged.toReversed()) if (file.evidence === evidence) byWidth.set(file.names.length, file);
  return judged.flatMap((file): Widening[] => {
    const headed = byWidth.get(file.names.length);
    if (!headed || headed === file || file.evidence === 'shown') return [];
    const shared = sharedNames(file, headed);
    // A row of text continues only a table of text, in a file that is named like the first. Its first cell may be a NULL.
    const isNamedAlike =
      headed.path.length === file.path.length || withoutDigits(headed.path) === withoutDigits(file.path);
    const isText = headed.evidence === 'assumed' || file.firstRow[0] === '';
    if (file.evidence === 'assumed' && (shared > 0 || !isText || !isNamedAlike)) return [];
    const text = JSON.stringify(
      shared === file.firstRow.length ? { header: true } : { header: false, names: headed.names },
    );
    return [{ file: file.path, line: 1, column: '', about: 'header', text }];
  });
}
