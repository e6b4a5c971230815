import { BIGINT, type SqlType, VARCHAR } from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/index.js';
import { ENCODINGS } from '../../../wasm/compiled/encodings.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { choose } from '../../codegen/branches.js';
import { bytesOf } from '../../codegen/literal.js';
import { type IntegerValue, type TextValue, textValue } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { ANY, plain, takes, takesMany } from '../signature.js';
import { characterOf } from './characters.js';
import { join } from './concat.js';
import { editDistance } from './edit-distance.js';
import { MAX_TEXT_LENGTH } from './limits.js';
import { normalize } from './normalize.js';
import { formatBraces, formatPercents, hasBraces, quoteIdentifier } from './printf.js';
import { emitTemplate } from './printf-inline.js';
import { countCharacters, skipCharacters, slice, span } from './spans.js';
import { isSimpleText, readBytes, refuseLong } from './spellings.js';

/** Longer than any text, and small enough for sums not to overflow. */
const FAR = 2 ** 32;

export const repeating = (type: SqlType): ScalarFunction => ({
  names: ['repeat'],
  signature: takes([type, BIGINT], type),
  emit: ({ site, code, args }) => {
    const text = args[0] as TextValue;
    const total = code.let(
      Bounded.of(site, args[1])
        .atLeast(0)
        .atMost(MAX_TEXT_LENGTH + 1)
        .term.mul(text.length.toI64U()),
    );
    refuseLong(site, total.gt(MAX_TEXT_LENGTH));
    const target = site.allocate(total.toI32());
    site.call(ENCODINGS.writeRepeated, [target, ...span(text), total.toI32()]);
    return textValue(type, target, code.let(total.toI32()));
  },
});

const overlay: ScalarFunction = {
  names: ['overlay'],
  signature: takes([VARCHAR, VARCHAR, BIGINT, BIGINT], VARCHAR, 3),
  emit: ({ site, args }) => {
    const [text, insert, from, count] = args as readonly [TextValue, TextValue, IntegerValue, IntegerValue?];
    site.failIf(from.value.lt(1), 'INVALID_VALUE', 'overlay counts positions from 1');
    const kept = Bounded.of(site, from).atLeast(1).minus(1);
    const replaced = count ? Bounded.of(site, count) : countCharacters(site, insert);
    const end = kept.plus(replaced.atMost(0)).atMost(FAR).plus(replaced.atLeast(0).atMost(FAR));
    const [before, after] = [kept, end].map((place) => skipCharacters(site, text, place));
    return join(site, VARCHAR, [slice(site, text, 0, before), insert, slice(site, text, after)]);
  },
};

const character: ScalarFunction = {
  ...plain(['chr'], takes([BIGINT], VARCHAR), characterOf),
  emit: ({ site, code, args, fallback }) => {
    const { value } = args[0] as IntegerValue;
    return choose(site, VARCHAR, value.gtU(0x10ffff).or(value.sub(0xd800).ltU(0x800)), fallback, () => {
      const target = site.allocate(4);
      return textValue(
        VARCHAR,
        target,
        code.let(site.call(STRINGS.writeCharacter, [target, value.toI32()]).sub(target)),
      );
    });
  },
};

const stripAccents = (text: string): string =>
  normalize(text, 'NFD')
    .replace(/\p{Mn}/gu, '')
    .normalize('NFC');

let unaccented: Uint8Array | undefined;

/** The table that `writeMapped` describes, up to the last Cyrillic letter that it takes. */
function unaccentedLetters(): Uint8Array {
  const table = new Uint8Array(2 * 0x483);
  for (let point = 0x80; point < table.length / 2; point++) {
    const bytes = bytesOf(stripAccents(String.fromCharCode(point)));
    if (bytes.length <= 2) table.set(bytes, 2 * point);
  }
  return table;
}

const emitUnaccented: ScalarFunction['emit'] = ({ site, args, fallback }) => {
  const text = args[0] as TextValue;
  unaccented ??= unaccentedLetters();
  const letters = site.constant(unaccented);
  return readBytes(
    site,
    text,
    (target) => site.call(ENCODINGS.writeMapped, [target, ...span(text), letters]),
    fallback,
    VARCHAR,
  );
};

const emitNormalized: ScalarFunction['emit'] = ({ site, args: [text], fallback }) =>
  choose(site, VARCHAR, isSimpleText(site, text as TextValue), () => text, fallback);

const usesBraces = remember(hasBraces);

/** `format` is PostgreSQL's, which writes NULL as nothing, unless its template has DuckDB's braces. */
const formatting = (name: 'printf' | 'format'): ScalarFunction => ({
  names: [name],
  signature: takesMany([VARCHAR, ANY], VARCHAR, 1),
  strict: name === 'printf',
  emit: (call) => emitTemplate(call, name === 'format' && usesBraces(String(call.constants[0]))),
  evaluate:
    ({ parameters, settings }) =>
    (template: string | null, ...datums: (Datum | null)[]) => {
      if (template === null) return null;
      const values = datums.map((datum, index) => ({ datum, type: parameters[index + 1] }));
      if (name === 'printf' || !usesBraces(template)) return formatPercents(template, values, settings.timeZone);
      return datums.includes(null) ? null : formatBraces(template, values, settings.timeZone);
    },
});

const unary = (names: readonly string[], body: (text: string) => string): ScalarFunction =>
  plain(names, takes([VARCHAR], VARCHAR), body);

export const editingFunctions: readonly ScalarFunction[] = [
  repeating(VARCHAR),
  overlay,
  character,
  plain(['levenshtein', 'editdist3'], takes([VARCHAR, VARCHAR], BIGINT), (a: string, b: string) =>
    BigInt(editDistance(a, b)),
  ),
  { ...unary(['nfc_normalize', 'normalize'], (text) => normalize(text, 'NFC')), emit: emitNormalized },
  { ...unary(['strip_accents', 'unaccent'], stripAccents), emit: emitUnaccented },
  unary(['quote_ident'], quoteIdentifier),
  formatting('printf'),
  formatting('format'),
];
