import { posix, sep } from 'node:path';
import { QuernError } from '../../../../planner/errors.js';
import { BOOLEAN, listOf, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { FALSE, type I32, i32 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { notDistinct } from '../../codegen/compare.js';
import { constantValue } from '../../codegen/literal.js';
import { collectedList } from '../../codegen/nested/lists.js';
import { materialize } from '../../codegen/nested/pack.js';
import type { Site } from '../../codegen/site.js';
import { isTrue, type TextValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes, takesMany } from '../signature.js';
import { meter, slice } from './spans.js';

// These take paths apart and join them as text. None looks at a file.

const BOTH_SLASHES = '/\\';
const SEPARATORS: ReadonlyMap<string, string> = new Map([
  ['both_slash', BOTH_SLASHES],
  ['forward_slash', '/'],
  ['backslash', '\\'],
  ['system', sep],
]);

const UNKNOWN_SEPARATOR = 'unknown path separator';
const SEPARATOR_HINT = `use ${[...SEPARATORS.keys()].join(', ')}`;

/** A URL's scheme and host, which `..` never leaves, and the path after them. */
function splitOrigin(path: string): readonly [origin: string, rest: string] {
  const [origin] = /^(?:[a-z][a-z\d+.-]*:\/\/[^/]*|file:(?=\/))/i.exec(path) ?? [''];
  return [origin, origin ? `/${path.slice(origin.length)}` : path];
}

function normalize(path: string): string {
  const [origin, rest] = splitOrigin(path);
  return origin + posix.normalize(rest);
}

/** As in DuckDB, an absolute path may only follow a folder that it lies in. */
function join(base: string, next: string): string {
  if (base === '') return normalize(next);
  if (!splitOrigin(next)[1].startsWith('/')) return normalize(`${base}/${next || '.'}`);
  const absolute = normalize(next);
  if (`${absolute}/`.startsWith(normalize(`${base}/`))) return absolute;
  throw new QuernError('INVALID_VALUE', `the absolute path ${quoteValue(next)} is not within ${quoteValue(base)}`);
}

/** The place of the first or the last of some ASCII characters, or -1. */
function findAny(site: Site, text: TextValue, characters: string, from: 'start' | 'end'): I32 {
  const { code } = site;
  const found = code.variable(i32(-1));
  meter(site, text.length);
  code.forRange(0, text.length, (step, end) => {
    const place = code.let(from === 'start' ? step : text.length.sub(step).sub(1));
    const byte = code.let(text.address.add(place).loadU8());
    const isWanted = [...characters].reduce((any, character) => any.or(byte.eq(character.charCodeAt(0))), FALSE);
    code.when(isWanted, () => {
      code.set(found, place);
      code.jump(end);
    });
  });
  return code.let(found);
}

/** A part of a path, in place. */
type Cut = (site: Site, path: TextValue, separators: string, dropsExtension: I32) => TextValue;

const topFolder: Cut = (site, path, separators) => {
  const place = findAny(site, path, separators, 'start');
  return slice(site, path, 0, place.gt(0).select(place, place.add(1)));
};

const folderPath: Cut = (site, path, separators) => {
  const place = findAny(site, path, separators, 'end');
  return slice(site, path, 0, place.gt(0).select(place, place.eq(0).and(path.length.eq(1))));
};

const fileName: Cut = (site, path, separators, dropsExtension) => {
  const name = slice(site, path, findAny(site, path, separators, 'end').add(1));
  const dot = site.code.variable(i32(-1));
  site.code.when(dropsExtension, () => site.code.set(dot, findAny(site, name, '.', 'end')));
  return slice(site, name, 0, dot.lt(0).select(name.length, dot));
};

/** Only a NULL path gives NULL: a NULL option means the default. */
const parsing = (name: string, parameters: readonly SqlType[], cut: Cut): ScalarFunction => ({
  names: [name],
  signature: takes([VARCHAR, ...parameters], VARCHAR, 1),
  strict: false,
  emit: ({ site, code, args: [path, ...options] }) => {
    const flag = options.find(({ type }) => type.kind === 'boolean');
    const option = options.find(({ type }) => type.kind === 'varchar') as TextValue | undefined;
    const cutAt = (separators: string): Value =>
      cut(site, path as TextValue, separators, flag ? code.let(isTrue(flag)) : FALSE);
    const byOption = ([first, ...others]: readonly (readonly [string, string])[]): Value => {
      if (!option) return cutAt(BOTH_SLASHES);
      if (first) {
        const isNamed = notDistinct(site, option, constantValue(site, VARCHAR, first[0]));
        return choose(
          site,
          VARCHAR,
          isNamed,
          () => cutAt(first[1]),
          () => byOption(others),
        );
      }
      site
        .with({ onBadValue: undefined })
        .failIf(option.isNull.not(), 'INVALID_VALUE', UNKNOWN_SEPARATOR, SEPARATOR_HINT);
      return cutAt(BOTH_SLASHES);
    };
    return unlessNull(site, VARCHAR, path.isNull, () => byOption([...SEPARATORS]));
  },
});

/** A separator at the start is a part too, as the root. */
function splitPath(path: string | null, option?: string | null): string[] | null {
  if (path === null) return null;
  const separators = SEPARATORS.get(option ?? 'both_slash');
  if (!separators) throw new QuernError('INVALID_VALUE', UNKNOWN_SEPARATOR, { hint: SEPARATOR_HINT });
  const parts = [...separators].reduce((found, separator) => found.flatMap((part) => part.split(separator)), [path]);
  return parts.with(0, parts[0] || path.charAt(0)).filter((part) => part !== '');
}

/** Inline code splits at both slashes. */
const emitParts: ScalarFunction['emit'] = ({ site, code, args, fallback }) => {
  if (args.length > 1) return fallback();
  const path = args[0] as TextValue;
  const parts = collectedList(site, listOf(VARCHAR), path.isNull, (add) => {
    const start = code.variable(i32(0));
    code.while(start.ltU(path.length).and(path.isNull.not()), () => {
      const rest = slice(site, path, start);
      const found = findAny(site, rest, BOTH_SLASHES, 'start');
      const length = code.let(found.lt(0).select(rest.length, found));
      const kept = code.let(length.add(start.bitOr(length).eq(0)));
      code.when(kept.ne(0), () => add(slice(site, rest, 0, kept)));
      code.increment(start, length.add(1));
    });
  });
  return materialize(site, parts);
};

export const pathFunctions: readonly ScalarFunction[] = [
  parsing('parse_dirname', [VARCHAR], topFolder),
  parsing('parse_dirpath', [VARCHAR], folderPath),
  parsing('parse_filename', [BOOLEAN, VARCHAR], fileName),
  parsing('parse_filename', [VARCHAR], fileName),
  {
    ...plain(['parse_path'], takes([VARCHAR, VARCHAR], listOf(VARCHAR), 1), splitPath),
    strict: false,
    emit: emitParts,
  },
  plain(['path_join'], takesMany([VARCHAR], VARCHAR), (...paths: string[]) => paths.reduce(join, '')),
];
