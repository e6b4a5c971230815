import { strToU8, zipSync } from 'fflate';

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

export interface Book {
  /** What `sheetData` holds, or a whole `worksheet`. A name that starts with `!` is hidden. */
  sheets: Record<string, string>;
  /** What each `si` holds. */
  strings?: string[];
  /** The number format of each style after the first. */
  formats?: (number | string)[];
  /** More elements of `workbook`. */
  settings?: string;
}

function relationships(targets: string[][]) {
  const items = targets.map(
    ([type, target], id) => `<Relationship Id="r${id}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships>${items.join('')}</Relationships>`;
}

export function partsOf({ sheets, strings = [], formats = [], settings = '' }: Book): Record<string, string> {
  const names = Object.keys(sheets);
  const entries = names.map(
    (name, id) => `<sheet name="${name.replace('!', '')}" ${name[0] === '!' ? 'state="hidden"' : ''} rel:id="r${id}"/>`,
  );
  const codes = formats.map((code, id) =>
    typeof code === 'string' ? `<numFmt numFmtId="${200 + id}" formatCode="${code.replaceAll('"', '&quot;')}"/>` : '',
  );
  const styles = formats.map((code, id) => `<xf numFmtId="${typeof code === 'string' ? 200 + id : code}"/>`);
  const whole = (xml: string) =>
    xml.includes('worksheet') ? xml : `<worksheet><sheetData>${xml}</sheetData></worksheet>`;
  return {
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns:rel="${RELATIONSHIPS}">${settings}<sheets>${entries.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships([
      ...names.map((_, id) => ['worksheet', id % 2 ? `/xl/worksheets/s${id}.xml` : `worksheets/S${id}.xml`]),
      ['styles', 'styles.xml'],
      ['sharedStrings', 'sharedStrings.xml'],
    ]),
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((item) => `<si>${item}</si>`).join('')}</sst>`,
    ...Object.fromEntries(names.map((name, id) => [`xl/worksheets/s${id}.xml`, whole(sheets[name])])),
  };
}

export function zipOf(files: Record<string, string | Uint8Array>, level: 0 | 1 = 1) {
  const entries = Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? strToU8(data) : data]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level }));
}

export function workbookOf(book: Book) {
  return zipOf(partsOf(book));
}

/** Rows and cells without references. Text that starts with `<c` is a cell's XML. */
export function rowsOf(...rows: (string | number | boolean | null)[][]) {
  const cell = (value: string | number | boolean | null) => {
    if (value === null) return '<c/>';
    if (typeof value !== 'string') return `<c t="${typeof value === 'number' ? 'n' : 'b'}"><v>${Number(value)}</v></c>`;
    return value.startsWith('<c') ? value : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  return rows.map((row) => `<row>${row.map(cell).join('')}</row>`).join('');
}

export function styled(value: number, style = 1) {
  return `<c s="${style}"><v>${value}</v></c>`;
}
