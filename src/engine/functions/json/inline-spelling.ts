import { isNested, isNumber, JSON_TYPE, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { DOCUMENTS } from '../../../wasm/compiled/documents.js';
import { f64 } from '../../../wasm/terms.js';
import { anyNull, choose } from '../../codegen/branches.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { canSpell, type Spelling, spell, spellInto } from '../../codegen/nested/spell.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Implementation } from '../definition.js';
import { castOnHost } from '../host-cast.js';
import { writeTextForm } from '../temporal/inline-writing.js';
import { asText } from '../text/casts.js';
import { slice } from '../text/spans.js';

const SPACE = 0x20;
/** The code grows with the arguments. */
const MAX_ARGUMENTS = 200;

/** For each byte of a string, 8 bytes: its spelling in JSON, and in the last of them that spelling's length. */
const SPELLINGS = new Uint8Array(256 * 8);
for (let byte = 0; byte < 256; byte++) {
  const spelling = byte < 0x80 ? Buffer.from(JSON.stringify(String.fromCharCode(byte)).slice(1, -1)) : [byte];
  SPELLINGS.set(spelling, 8 * byte);
  SPELLINGS[8 * byte + 7] = spelling.length;
}

/** The other types are spelt by JavaScript. */
function isInline(type: SqlType): boolean {
  return isNested(type) || isNumber(type) || ['varchar', 'json', 'boolean', 'date', 'timestamp'].includes(type.kind);
}

function writeTrimmed({ code }: Site, output: GrowingBytes, { address, length }: TextValue): void {
  const [start, end] = [code.variable(address), code.variable(address.add(length))];
  code.while(start.ltU(end).and(start.loadU8().leU(SPACE)), () => code.increment(start));
  code.while(start.ltU(end), (done) => {
    code.jumpIf(end.sub(1).loadU8().gtU(SPACE), done);
    code.increment(end, -1);
  });
  output.append(start, end.sub(start));
}

function writeString(site: Site, output: GrowingBytes, { address, length }: TextValue): void {
  const { code } = site;
  const spellings = site.constant(SPELLINGS);
  output.appendText('"');
  const escaped = (): void =>
    code.forRange(code.let(address), code.let(address.add(length)), (place) => {
      const spelling = code.let(spellings.add(place.loadU8().shl(3)));
      code.store('int64', output.claim(code.let(spelling.add(7).loadU8())), spelling.loadInteger('int64'));
    });
  code.when(site.call(DOCUMENTS.needsNoEscape, [address, length]), () => output.append(address, length), escaped);
  output.appendText('"');
}

function writeIso(site: Site, output: GrowingBytes, value: Value): void {
  const slow = (): Value => {
    const quoted = castOnHost(site, value, JSON_TYPE) as TextValue;
    return { ...slice(site, quoted, 1, quoted.length.sub(1)), type: VARCHAR };
  };
  const { address, length } = writeTextForm(
    site,
    value,
    slow,
    value.type.kind === 'date' ? '%F' : '%FT%T',
  ) as TextValue;
  output.appendText('"');
  output.append(address, length);
  output.appendText('"');
}

const JSON_FORM: Spelling = {
  type: JSON_TYPE,
  writeLeaf(site, output, value, role) {
    const isString = role === 'key' || value.type.kind === 'varchar';
    if (!isString && ['date', 'timestamp'].includes(value.type.kind)) return writeIso(site, output, value);
    const text =
      isString || isInline(value.type) ? asText(site, value) : (castOnHost(site, value, JSON_TYPE) as TextValue);
    const [bare, quoted] = [() => output.append(text.address, text.length), () => writeString(site, output, text)];
    if (isString) quoted();
    else if (value.type.kind === 'json') writeTrimmed(site, output, text);
    else if (value.form === 'float') site.code.when(value.value.abs().lt(f64(Number.POSITIVE_INFINITY)), bare, quoted);
    else bare();
  },
};

export const emitAsJson: Implementation['emit'] = ({ site, args: [value], fallback }) =>
  isInline(value.type) && canSpell(value.type) ? spell(site, value, JSON_FORM) : fallback();

/** An array of the arguments, or an object of their pairs. JavaScript words the error for a key that is NULL. */
export function emitBuilt(kind: 'array' | 'object'): Implementation['emit'] {
  return ({ site, args, fallback }) => {
    const isKey = (index: number): boolean => kind === 'object' && index % 2 === 0;
    if (isKey(args.length + 1) || args.length > MAX_ARGUMENTS || !args.every(({ type }) => canSpell(type)))
      return fallback();
    return choose(site, JSON_TYPE, anyNull(args.filter((_, index) => isKey(index))), fallback, () => {
      const output = new GrowingBytes(site);
      output.appendText(kind === 'array' ? '[' : '{');
      for (const [index, value] of args.entries()) {
        if (index > 0) output.appendText(isKey(index - 1) ? ':' : ',');
        spellInto(site, output, value, JSON_FORM, isKey(index) ? 'key' : undefined);
      }
      output.appendText(kind === 'array' ? ']' : '}');
      const { address, length } = output.finish();
      return textValue(JSON_TYPE, address, length);
    });
  };
}
