import { type Datum, formatDatum, type NestedDatum } from '../../../planner/values/index.js';
import { type HiveType, type RowLayout, sqlTypeOf } from './layout.js';
import { scalarOf } from './scalars.js';

function unescaped(text: string, { escape: mark }: RowLayout): string {
  if (mark === undefined || !text.includes(mark)) return text;
  let plain = '';
  for (let at = 0; at < text.length; at++) {
    if (text[at] !== mark || at === text.length - 1) plain += text[at];
    else plain += { n: '\n', r: '\r' }[text[++at]] ?? text[at];
  }
  return plain;
}

/** Hive cuts a CHAR or VARCHAR to its length. */
function leafOf(
  text: string,
  { type, length, isPadded }: HiveType & { kind: 'scalar' },
  layout: RowLayout,
): Datum | null {
  if (type.kind !== 'varchar') return scalarOf(text, type);
  const whole = unescaped(text, layout);
  const kept = length !== undefined && whole.length > length ? [...whole].slice(0, length).join('') : whole;
  return isPadded ? kept.replace(/ +$/, '') : kept;
}

function split(text: string, level: number, { separators, escape: mark }: RowLayout): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === mark) at++;
    else if (text[at] === separators[level]) {
      pieces.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...pieces, text.slice(start)];
}

/** A value from its text. `level` is the place in the layout's separators of the one between its parts. */
export function datumOf(text: string | undefined, type: HiveType, layout: RowLayout, level = 1): Datum | null {
  if (text === undefined || text === layout.nullText) return null;
  if (type.kind === 'scalar') return leafOf(text, type, layout);
  const pieces = text === '' && type.kind !== 'struct' ? [] : split(text, level, layout);
  if (type.kind === 'array') return pieces.map((piece) => datumOf(piece, type.item, layout, level + 1));
  if (type.kind === 'struct')
    return type.members.map((member, index) => datumOf(pieces[index], member.type, layout, level + 1));
  // Hive drops an entry whose key is NULL or was seen before.
  const entries = new Map<string, NestedDatum>();
  const keyType = sqlTypeOf(type.key);
  for (const piece of pieces) {
    const [keyText, ...rest] = split(piece, level + 1, layout);
    const key = datumOf(keyText, type.key, layout, level + 2);
    if (key === null) continue;
    const [spelling, valueText] = [
      formatDatum(key, keyType),
      rest.length > 0 ? piece.slice(keyText.length + 1) : undefined,
    ];
    if (!entries.has(spelling)) entries.set(spelling, [key, datumOf(valueText, type.value, layout, level + 2)]);
  }
  return [...entries.values()];
}
