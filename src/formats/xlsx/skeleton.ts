import { escapeText } from './xml.js';

/** In a workbook that says it is ours, every row is one of the table's. Any program that saves it again says otherwise. */
export const APPLICATION = 'Quern';
export const SHEET_PART = 'xl/worksheets/sheet1.xml';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`;
const FIRST_CUSTOM_FORMAT = 164;

/** The number format of each style: a built-in one's id, or a code. 49 keeps text from becoming a formula when it is edited. */
const FORMATS = {
  general: 0,
  heading: 49,
  text: 49,
  whole: 1,
  date: 'yyyy\\-mm\\-dd',
  timestamp: 'yyyy\\-mm\\-dd\\ hh:mm:ss',
  fineTimestamp: 'yyyy\\-mm\\-dd\\ hh:mm:ss.000',
  time: 'hh:mm:ss',
  fineTime: 'hh:mm:ss.000',
  duration: 46,
} as const;

/** The index of each style. */
export const STYLE = Object.fromEntries(Object.keys(FORMATS).map((name, index) => [name, index])) as Readonly<
  Record<keyof typeof FORMATS, number>
>;

function counted(tag: string, items: readonly string[]): string {
  return `<${tag} count="${items.length}">${items.join('')}</${tag}>`;
}

function styles(): string {
  const formats = Object.values(FORMATS);
  const codes = formats.flatMap((code, index) =>
    typeof code === 'string' ? `<numFmt numFmtId="${FIRST_CUSTOM_FORMAT + index}" formatCode="${code}"/>` : [],
  );
  const cellStyles = formats.map((format, index) => {
    const id = typeof format === 'string' ? FIRST_CUSTOM_FORMAT + index : format;
    const font = Number(index === STYLE.heading);
    return `<xf numFmtId="${id}" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
  });
  const fonts = ['', '<b/>'].map((weight) => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`);
  // Excel reserves the first two fills.
  const fills = ['none', 'gray125'].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`);
  const lists = [
    counted('numFmts', codes),
    counted('fonts', fonts),
    counted('fills', fills),
    counted('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
    counted('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
    counted('cellXfs', cellStyles),
    counted('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  ];
  return `<styleSheet ${MAIN}>${lists.join('')}</styleSheet>`;
}

function relationships(targets: Readonly<Record<string, string>>): string {
  const items = Object.entries(targets).map(
    ([type, target], index) =>
      `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

function contentTypes(): string {
  const parts = { 'xl/workbook.xml': 'sheet.main', [SHEET_PART]: 'worksheet', 'xl/styles.xml': 'styles' };
  const items = [
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    ...Object.entries(parts).map(
      ([part, type]) =>
        `<Override PartName="/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
    ),
  ];
  return `<Types xmlns="${SCHEMAS}/package/2006/content-types">${items.join('')}</Types>`;
}

/** Every part of a workbook of one sheet, but for that sheet. */
export function fixedParts(sheetName: string): [name: string, xml: string][] {
  const sheets = `<sheets><sheet name="${escapeText(sheetName)}" sheetId="1" r:id="rId1"/></sheets>`;
  const parts = {
    '[Content_Types].xml': contentTypes(),
    '_rels/.rels': relationships({ officeDocument: 'xl/workbook.xml' }),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONSHIPS}"><fileVersion appName="${APPLICATION}"/>${sheets}</workbook>`,
    'xl/_rels/workbook.xml.rels': relationships({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
    'xl/styles.xml': styles(),
  };
  return Object.entries(parts).map(([name, xml]) => [name, DECLARATION + xml]);
}

/** What comes before a sheet's rows. The widths are in characters. */
export function sheetOpening(widths: readonly number[]): string {
  const columns = widths.map(
    (width, index) => `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1"/>`,
  );
  return `${DECLARATION}<worksheet ${MAIN}><cols>${columns.join('')}</cols><sheetData>`;
}

export const SHEET_CLOSING = '</sheetData></worksheet>';
