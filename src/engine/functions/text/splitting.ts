import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, listOf, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { simd } from '../../../wasm/simd.js';
import { FALSE, type I32, i32, i64 } from '../../../wasm/terms.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { callHost } from '../../codegen/host-call.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Implementation, ScalarFunction, TableFunction, ViewEmission } from '../definition.js';
import { plain, takes } from '../signature.js';
import { screened, searching, unscreened } from './regex.js';
import { BETWEEN_MATCHES, constantRegex, listMatches, matcherOf } from './regex-inline.js';
import { find, meter, slice } from './spans.js';

const TEXT_LIST = listOf(VARCHAR);

/** As in PostgreSQL, an empty match at either end of the text, or right after another match, does not split it. */
function splitByRegex(text: string, pattern: string, options?: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  searching(pattern, options).forEach(text, ({ 0: match, index }) => {
    if (match === '' && (index === start || index === text.length)) return;
    pieces.push(text.slice(start, index));
    start = index + match.length;
  });
  return [...pieces, text.slice(start)];
}

/** The first match's groups, or the whole of it if the pattern has none. */
function matchedGroups(text: string, pattern: string, options = ''): (string | null)[] | null {
  if (options.includes('g')) {
    throw new QuernError('INVALID_VALUE', 'regexp_match does not take the option g', {
      hint: 'use regexp_extract_all',
    });
  }
  const match = searching(pattern, options).first(text);
  return match?.slice(match.length > 1 ? 1 : 0).map((group) => group ?? null) ?? null;
}

function extractAll(text: string, pattern: string, group = 0n, options?: string): (string | null)[] {
  const noGroup = (): QuernError =>
    new QuernError('INVALID_VALUE', `the pattern ${quoteValue(pattern)} has no group ${group}`);
  const regex = searching(pattern, options);
  const index = Number(group);
  if (index < 0) throw noGroup();
  const found: (string | null)[] = [];
  regex.forEach(text, (match) => {
    if (index >= match.length) throw noGroup();
    found.push(match[index] ?? null);
  });
  return found;
}

const emitSplitByRegex: NonNullable<Implementation['emit']> = (call) => {
  const regex = constantRegex(call, searching, 2);
  const matcher = regex && matcherOf(regex);
  return matcher ? listMatches(call, matcher, BETWEEN_MATCHES) : call.fallback();
};

/** A negative group is an error even in a row that does not match. */
const emitExtractAll: Implementation['emit'] = (call) => {
  const group = call.args[2] ? call.constants[2] : 0n;
  if (typeof group !== 'bigint' || group < 0n) return unscreened(call, 3);
  const empty = (): Value => constantValue(call.site, call.returns, []);
  return screened(call, empty, (matcher) => listMatches(call, matcher, Number(group)));
};

type Visit = (offset: I32) => void;

function forEachByte({ code }: Site, text: TextValue, byte: number, visit: Visit): void {
  const visitBlock = (block: I32): void => {
    const bits = code.variable(
      simd.bitmask(1, simd.equal(1, text.address.add(block).loadV128(), simd.splat(1, i64(byte)))),
    );
    code.while(bits.ne(0), (end) => {
      const offset = code.let(block.add(bits.trailingZeros()));
      code.jumpIf(offset.geU(text.length), end);
      visit(offset);
      code.set(bits, bits.bitAnd(bits.sub(1)));
    });
  };
  code.forRange(0, text.length, visitBlock, 16);
}

/** The separator is not empty. */
function forEachMatch(site: Site, text: TextValue, separator: TextValue, visit: Visit): void {
  const { code } = site;
  const start = code.variable(i32(0));
  code.loop((again) => {
    const found = find(site, slice(site, text, start), separator);
    code.when(found.ge(0), () => {
      visit(start.add(found));
      code.increment(start, found.add(separator.length));
      code.jump(again);
    });
  });
}

/**
 * The pieces, where they lie. In PostgreSQL empty text has none, and an empty separator does not split. In DuckDB
 * empty text is one piece, and an empty separator gives the characters.
 */
function split({ site, code, args, constants }: ViewEmission, asPostgres: boolean): ListView {
  const [text, separator] = args as readonly TextValue[];
  const isNull = code.let(anyNull(args));
  // Each piece's start, and then where one more would start.
  const starts = new GrowingBytes(site);
  const add: Visit = (start) => code.store('int32', starts.claim(4), start);
  const addAfter: Visit = (offset) => add(offset.add(separator.length));
  const addCharacters = (): void =>
    code.forRange(1, text.length, (offset) =>
      code.when(text.address.add(offset).loadU8().bitAnd(0xc0).ne(0x80), () => add(offset)),
    );
  const known = typeof constants[1] === 'string' ? bytesOf(constants[1]) : undefined;
  add(i32(0));
  code.when(isNull.or(asPostgres ? text.length.eq(0) : FALSE).not(), () => {
    meter(site, text.length);
    if (known?.length === 1) forEachByte(site, text, known[0], addAfter);
    else
      code.when(
        separator.length.ne(0),
        () => forEachMatch(site, text, separator, addAfter),
        asPostgres ? undefined : addCharacters,
      );
    addAfter(text.length);
  });
  const { address, length } = starts.finish();
  const at: ListView['at'] = (reader, index) => {
    const place = reader.code.let(address.add(index.mul(4)));
    const start = reader.code.let(place.loadI32());
    const size = reader.code.let(place.loadI32(4).sub(start).sub(separator.length));
    return textValue(VARCHAR, reader.code.let(text.address.add(start)), size, text.stable);
  };
  return { form: 'list', type: TEXT_LIST, isNull, length: code.let(length.shrU(2).sub(1)), at };
}

const SEPARATED = takes([VARCHAR, VARCHAR], TEXT_LIST);
const SPLIT_BY_REGEX = 'regexp_split_to_array';

export const splittingFunctions: readonly ScalarFunction[] = [
  { names: ['string_split', 'str_split', 'split'], signature: SEPARATED, emitOnViews: (call) => split(call, false) },
  { names: ['string_to_array'], signature: SEPARATED, emitOnViews: (call) => split(call, true) },
  {
    ...plain(
      [SPLIT_BY_REGEX, 'string_split_regex', 'str_split_regex'],
      takes([VARCHAR, VARCHAR, VARCHAR], TEXT_LIST, 2),
      splitByRegex,
    ),
    emit: emitSplitByRegex,
  },
  {
    ...plain(['regexp_match'], takes([VARCHAR, VARCHAR, VARCHAR], TEXT_LIST, 2), matchedGroups),
    emit: (call) => unscreened(call, 2),
  },
  {
    ...plain(['regexp_extract_all'], takes([VARCHAR, VARCHAR, BIGINT, VARCHAR], TEXT_LIST, 2), extractAll),
    emit: emitExtractAll,
  },
];

function piecesByRegex(call: ViewEmission): ListView {
  const { site } = call;
  const args = call.args as readonly Value[];
  const fallback = (): Value => callHost(site, { kind: 'scalar', name: SPLIT_BY_REGEX, overload: 0 }, args, TEXT_LIST);
  const emit = (): Value => emitSplitByRegex({ ...call, args, returns: TEXT_LIST, fallback });
  return listView(site, unlessNull(site, TEXT_LIST, anyNull(args), emit));
}

export const splittingTables: readonly TableFunction[] = [
  { names: ['string_to_table'], signature: takes([VARCHAR, VARCHAR], VARCHAR), elements: (call) => split(call, true) },
  {
    names: ['regexp_split_to_table'],
    signature: takes([VARCHAR, VARCHAR, VARCHAR], VARCHAR, 2),
    elements: piecesByRegex,
  },
];
