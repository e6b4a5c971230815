import { childTypes, isExactNumber, isNested, JSON_TYPE, type SqlType } from '../../../../planner/types.js';
import { f64, type I32, i32 } from '../../../wasm/terms.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { entryPart } from '../../codegen/nested/map-keys.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView, structView } from '../../codegen/nested/unpack.js';
import type { Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Implementation } from '../definition.js';
import { castOnHost } from '../host-cast.js';
import { asText } from '../text/casts.js';

/** The code grows with the type, and beyond this many parts it costs more to compile than it saves. */
const MAX_PARTS = 100;
const SPACE = 0x20;

/** For each byte of a string, 8 bytes: its spelling in JSON, and in the last of them that spelling's length. */
const SPELLINGS = new Uint8Array(256 * 8);
for (let byte = 0; byte < 256; byte++) {
  const spelling = byte < 0x80 ? Buffer.from(JSON.stringify(String.fromCharCode(byte)).slice(1, -1)) : [byte];
  SPELLINGS.set(spelling, 8 * byte);
  SPELLINGS[8 * byte + 7] = spelling.length;
}

function countParts(type: SqlType): number {
  return childTypes(type).reduce((count, child) => count + countParts(child), 1);
}

/** The other leaves are spelt by JavaScript. */
function isInline(type: SqlType): boolean {
  return isNested(type) || isExactNumber(type) || ['varchar', 'json', 'boolean', 'real', 'double'].includes(type.kind);
}

/** Generates the code that spells a value as `datumToJson` does. */
class JsonSpeller {
  readonly output: GrowingBytes;
  private readonly spellings: I32;

  constructor(private readonly site: Site) {
    this.output = new GrowingBytes(site);
    this.spellings = site.constant(SPELLINGS);
  }

  write(operand: Operand): void {
    if (operand.type.kind === 'null') this.mark('null');
    else
      this.site.code.when(
        operand.isNull,
        () => this.mark('null'),
        () => this.writePresent(operand),
      );
  }

  private writePresent(operand: Operand): void {
    const { type } = operand;
    if (type.kind === 'struct') this.writeStruct(operand);
    else if (type.kind === 'map') this.writeMap(operand);
    else if (type.kind === 'list') {
      const list = listView(this.site, operand);
      this.writeItems('[]', list.length, (index) => this.write(list.at(this.site, index)));
    } else this.writeLeaf(operand as Value);
  }

  private writeStruct(operand: Operand): void {
    const struct = structView(this.site, operand);
    const { fields } = struct.type;
    const [opener, closer] = fields[0].name === '' ? '[]' : '{}';
    for (const [index, { name }] of fields.entries()) {
      this.mark((index === 0 ? opener : ',') + (name && `${JSON.stringify(name)}:`));
      this.write(struct.field(this.site, index));
    }
    this.mark(closer);
  }

  private writeMap(operand: Operand): void {
    const { site } = this;
    const map = listView(site, operand);
    this.writeItems('{}', map.length, (index) => {
      this.writeString(asText(site, materialize(site, entryPart(site, map, index, 0))));
      this.mark(':');
      this.write(entryPart(site, map, index, 1));
    });
  }

  private writeItems([opener, closer]: string, count: I32, writeItem: (index: I32) => void): void {
    this.mark(opener);
    forEachIndex(this.site, count, (index) => {
      this.site.code.when(index.ne(0), () => this.mark(','));
      writeItem(index);
    });
    this.mark(closer);
  }

  private writeLeaf(value: Value): void {
    const { site } = this;
    const text = isInline(value.type) ? asText(site, value) : (castOnHost(site, value, JSON_TYPE) as TextValue);
    if (value.type.kind === 'varchar') this.writeString(text);
    else if (value.type.kind === 'json') this.writeTrimmed(text);
    else if (value.form !== 'float') this.copy(text.address, text.length);
    else {
      const isBare = value.value.abs().lt(f64(Number.POSITIVE_INFINITY));
      site.code.when(
        isBare,
        () => this.copy(text.address, text.length),
        () => this.writeString(text),
      );
    }
  }

  private writeTrimmed({ address, length }: TextValue): void {
    const { code } = this.site;
    const [start, end] = [code.variable(address), code.variable(address.add(length))];
    code.while(start.ltU(end).and(start.loadU8().leU(SPACE)), () => code.increment(start));
    code.while(start.ltU(end), (done) => {
      code.jumpIf(end.sub(1).loadU8().gtU(SPACE), done);
      code.increment(end, -1);
    });
    this.copy(start, end.sub(start));
  }

  private writeString({ address, length }: TextValue): void {
    const { code } = this.site;
    const [start, end] = [code.let(address), code.let(address.add(length))];
    this.mark('"');
    code.forRange(start, end, (place) => {
      const spelling = code.let(this.spellings.add(place.loadU8().shl(3)));
      code.store('int64', this.output.claim(code.let(spelling.add(7).loadU8())), spelling.loadInteger('int64'));
    });
    this.mark('"');
  }

  private mark(text: string): void {
    const bytes = Buffer.from(text);
    if (bytes.length === 1) this.site.code.store('int8', this.output.claim(1), i32(bytes[0]));
    else this.copy(this.site.constant(bytes), i32(bytes.length));
  }

  private copy(address: I32, length: I32): void {
    const count = this.site.code.let(length);
    this.site.copyBytes(this.output.claim(count), address, count);
  }
}

export const emitAsJson: Implementation['emit'] = ({ site, args: [value], fallback }) => {
  if (!isInline(value.type) || countParts(value.type) > MAX_PARTS) return fallback();
  const speller = new JsonSpeller(site);
  speller.write(value);
  const { address, length } = speller.output.finish();
  return textValue(JSON_TYPE, address, length);
};
