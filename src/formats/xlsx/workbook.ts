import { QuernError } from '../../../planner/errors.js';
import type { InputFile } from '../../contracts/format.js';
import { damagedArchive, Expansion } from '../archives/expansion.js';
import { listZip, type ZipMember } from '../archives/zip.js';
import { Texts } from './cells.js';
import { type DateSystem, type Shown, shownByBuiltIn, shownByCode } from './dates.js';
import { isTrue, parseXml, StringItem, unescapeText, type XmlHandler } from './xml.js';

export interface SheetEntry {
  readonly name: string;
  readonly part: string;
  readonly isHidden: boolean;
}

/** All of a workbook but its sheets' cells. */
export interface Workbook {
  readonly parts: Parts;
  /** Those that have cells, as a chart's sheet has not. */
  readonly sheets: readonly SheetEntry[];
  readonly dateSystem: DateSystem;
  /** The program that saved it last, if it says. */
  readonly application?: string;
  /** Its writer asks whoever opens it to calculate the formulas. */
  readonly awaitsCalculation: boolean;
  /** By a cell's style. */
  readonly styles: readonly Shown[];
  /** The first `sharedCount` are the shared strings, and sheets add their own. */
  readonly texts: Texts;
  readonly sharedCount: number;
}

interface Relationship {
  readonly id?: string;
  /** The last word of its URL, which the strict and the transitional standard share. */
  readonly type: string;
  readonly part: string;
}

/** Parts are named like the paths of URLs, in any case. */
function partName(target: string, from = ''): string {
  return new URL(target.replaceAll('\\', '/'), `part://workbook/${from}`).pathname.slice(1).toLowerCase();
}

/** The XML files in a workbook's zip archive. */
class Parts {
  private readonly members: ReadonlyMap<string, ZipMember>;

  constructor(
    readonly path: string,
    members: readonly ZipMember[],
  ) {
    this.members = new Map(members.map((member) => [partName(`./${member.name.replace(/^\//, '')}`), member]));
  }

  has(name: string): boolean {
    return this.members.has(name);
  }

  async parse(name: string, handler: XmlHandler): Promise<void> {
    try {
      const member = this.members.get(name);
      if (!member) throw new Error('this part is missing');
      await parseXml(member.stream(), handler);
    } catch (cause) {
      throw damagedArchive(this.path, cause, name);
    }
  }

  async relationships(from: string): Promise<Relationship[]> {
    const found: Relationship[] = [];
    await this.parse(from.replace(/[^/]*$/, '_rels/$&.rels'), {
      open(name, { Id: id, Type = '', Target = '', TargetMode }) {
        if (name !== 'Relationship' || TargetMode === 'External') return;
        found.push({ id, type: Type.slice(Type.lastIndexOf('/') + 1), part: partName(Target, from) });
      },
    });
    return found;
  }
}

async function readStyles(parts: Parts, part: string): Promise<Shown[]> {
  const custom = new Map<number, Shown>();
  const formats: number[] = [];
  // Named styles and conditional formats have elements of the same names.
  let list = '';
  await parts.parse(part, {
    open(name, { numFmtId = 0, formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (name === 'numFmt' && list === 'numFmts') custom.set(Number(numFmtId), shownByCode(formatCode));
      else if (name === 'xf' && list === 'cellXfs') formats.push(Number(numFmtId));
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return formats.map((id) => custom.get(id) ?? shownByBuiltIn(id));
}

function readSharedStrings(parts: Parts, part: string, texts: Texts): Promise<void> {
  const item = new StringItem();
  return parts.parse(part, {
    open: (name) => item.open(name),
    text: (text) => item.text(text),
    close(name) {
      if (name === 'si') texts.add(item.take());
      else item.close(name);
    },
  });
}

function notWorkbook(path: string, kind: string, hint = 'save it as .xlsx'): QuernError {
  return new QuernError('UNSUPPORTED', `${path} is ${kind}`, { hint });
}

async function openParts(file: InputFile, signal?: AbortSignal): Promise<Parts> {
  const { path } = file;
  if (String.fromCharCode(...(await file.read(0, 2))) !== 'PK') {
    const hint = "if it is text under a workbook's name, set format => 'csv'";
    throw new QuernError('BAD_DATA', `${path} is not an .xlsx workbook`, { hint, file: path });
  }
  const parts = new Parts(path, await listZip(file, new Expansion(file, signal)));
  if (parts.has('_rels/.rels')) return parts;
  if (parts.has('content.xml')) throw notWorkbook(path, 'an OpenDocument (.ods) file, which is not supported');
  throw notWorkbook(path, 'a zip archive, and not a workbook', 'name it .zip to read the files in it');
}

export async function readWorkbook(file: InputFile, signal?: AbortSignal): Promise<Workbook> {
  const parts = await openParts(file, signal);
  const main = (await parts.relationships('')).find(({ type }) => type === 'officeDocument')?.part ?? '';
  if (main.endsWith('.bin')) throw notWorkbook(file.path, 'a binary (.xlsb) workbook, which is not supported');
  const related = await parts.relationships(main);
  const sheets: SheetEntry[] = [];
  let [is1904, awaitsCalculation] = [false, false];
  let application: string | undefined;
  await parts.parse(main, {
    open(name, attributes) {
      if (name === 'workbookPr') is1904 ||= isTrue(attributes.date1904);
      if (name === 'calcPr') awaitsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (name === 'fileVersion') application = attributes.appName;
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const relationship = related.find((other) => other.id === id);
      if (id && !relationship) throw new Error(`the sheet ${attributes.name} has no part`);
      if (relationship?.type !== 'worksheet') return;
      const isHidden = (attributes.state ?? 'visible') !== 'visible';
      sheets.push({ name: unescapeText(attributes.name ?? ''), part: relationship.part, isHidden });
    },
  });
  if (sheets.length === 0) throw notWorkbook(file.path, 'an Office document with no sheet of cells');
  const partOf = (wanted: string): string | undefined => related.find(({ type }) => type === wanted)?.part;
  const [stylesPart, stringsPart] = [partOf('styles'), partOf('sharedStrings')];
  const styles = stylesPart ? await readStyles(parts, stylesPart) : [];
  const texts = new Texts();
  // Some writers name this part without writing it. A cell that needs it is an error all the same.
  if (stringsPart && parts.has(stringsPart)) await readSharedStrings(parts, stringsPart, texts);
  const dateSystem = is1904 ? '1904' : application === 'Calc' ? '1899' : '1900';
  return { parts, sheets, dateSystem, application, awaitsCalculation, styles, texts, sharedCount: texts.count };
}
