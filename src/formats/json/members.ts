/** A member of a record, as it is written. The key has its quotes. */
export interface Member {
  readonly key: string;
  readonly value: string;
}

/** A record of a sample. One that is not an object has no members. */
export interface JsonRecord {
  readonly text: string;
  readonly members?: readonly Member[];
}

function skipSpace(text: string, from: number): number {
  let at = from;
  while (text.charCodeAt(at) <= 32) at++;
  return at;
}

function stringEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === '\n') break;
    if (text[at] === '\\') at++;
  }
  return -1;
}

/** Finds where a value ends by its brackets and quotes, or gives -1. Checking the rest is left to the scan. */
function valueEnd(text: string, start: number): number {
  if (text[start] === '"') return stringEnd(text, start);
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (depth === 0 && ' \t\r\n,]}'.includes(character)) return at > start ? at : -1;
    if (character === '"') at = stringEnd(text, at) - 1;
    if (at < 0) break;
    if (character === '{' || character === '[') depth++;
    if ((character === '}' || character === ']') && --depth === 0) return at + 1;
  }
  return -1;
}

/** Splits a record without converting anything, since JSON.parse would round its numbers. Undefined if it is bad. */
export function splitRecord(text: string): JsonRecord | undefined {
  try {
    JSON.parse(/NaN|Infinity/.test(text) ? text.replace(/(?<!\\)NaN|Infinity/g, '0') : text);
  } catch {
    return undefined;
  }
  return text[0] === '{' ? { text, members: membersOf(text) } : { text };
}

/** The members of a valid object. */
export function membersOf(text: string): Member[] {
  const members: Member[] = [];
  for (let at = skipSpace(text, 1); text[at] === '"'; ) {
    const keyEnd = stringEnd(text, at);
    const start = skipSpace(text, skipSpace(text, keyEnd) + 1);
    const end = valueEnd(text, start);
    members.push({ key: text.slice(at, keyEnd), value: text.slice(start, end) });
    at = skipSpace(text, skipSpace(text, end) + 1);
  }
  return members;
}

/** The elements of a valid array, as they are written. */
export function elementsOf(text: string): string[] {
  const elements: string[] = [];
  for (let at = skipSpace(text, 1); at < text.length - 1; ) {
    const end = valueEnd(text, at);
    elements.push(text.slice(at, end));
    at = skipSpace(text, skipSpace(text, end) + 1);
  }
  return elements;
}

/** A string without its quotes, or any other value as it is written. */
export function textOf(value: string): string {
  if (value[0] !== '"') return value;
  return value.includes('\\') ? JSON.parse(value) : value.slice(1, -1);
}

/** The whole records from `from` on, whatever stands between them. */
export function splitRecords(text: string, from: number): JsonRecord[] {
  const records: JsonRecord[] = [];
  for (let at = skipSpace(text, from); at < text.length; ) {
    const end = ',]'.includes(text[at]) ? at + 1 : valueEnd(text, at);
    if (end < 0) break;
    const record = ',]'.includes(text[at]) ? undefined : splitRecord(text.slice(at, end));
    if (record) records.push(record);
    at = skipSpace(text, text[at] === ']' ? text.indexOf('[', end) + 1 || text.length : end);
  }
  return records;
}
