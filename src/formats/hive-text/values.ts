import type { Datum } from '../../../planner/values/index.js';
import { jsonKey, jsonText } from '../binary/json-text.js';
import type { HiveType, RowLayout } from './layout.js';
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

function jsonOf(text: string | undefined, type: HiveType, level: number, layout: RowLayout): string {
  if (text === undefined || text === layout.nullText) return 'null';
  if (type.kind === 'scalar') {
    const datum = leafOf(text, type, layout);
    return datum === null ? 'null' : jsonText(datum, type.type);
  }
  const pieces = text === '' && type.kind !== 'struct' ? [] : split(text, level, layout);
  if (type.kind === 'array') return `[${pieces.map((piece) => jsonOf(piece, type.item, level + 1, layout))}]`;
  if (type.kind === 'struct') {
    const members = type.members.map(
      (member, index) => `${JSON.stringify(member.name)}:${jsonOf(pieces[index], member.type, level + 1, layout)}`,
    );
    return `{${members}}`;
  }
  // Hive drops an entry whose key is NULL or was seen before.
  const entries = new Map<string, string>();
  for (const piece of pieces) {
    const [keyText, ...rest] = split(piece, level + 1, layout);
    const key = jsonOf(keyText, type.key, level + 2, layout);
    const valueText = rest.length > 0 ? piece.slice(keyText.length + 1) : undefined;
    if (key !== 'null' && !entries.has(key)) entries.set(key, jsonOf(valueText, type.value, level + 2, layout));
  }
  return `{${[...entries].map(([key, value]) => `${jsonKey(key)}:${value}`)}}`;
}

/** A column's value from its text. Nested values become JSON. */
export function datumOf(text: string, type: HiveType, layout: RowLayout): Datum | null {
  if (text === layout.nullText) return null;
  return type.kind === 'scalar' ? leafOf(text, type, layout) : jsonOf(text, type, 1, layout);
}
