import { elementOf, type Field, isNested, type NestedType, type SqlType, type StructType } from '../types.js';
import type { Datum, NestedDatum } from './datum.js';

// The text forms are DuckDB's: `[1, NULL]`, `{'a': x}`, `(1, 2)` for a struct without names, and `{k=v}` for a map.

const NEEDS_QUOTES = /^$|^\s|\s$|^null$|["'(),:=[\\\]{}]/i;
const CLOSERS: Readonly<Record<string, string | undefined>> = { '[': ']', '{': '}', '(': ')' };

export function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

export function formatNested(
  datum: NestedDatum,
  type: NestedType,
  formatLeaf: (datum: Datum, type: SqlType) => string,
): string {
  const format = (part: Datum | null, partType: SqlType): string => {
    if (part === null) return 'NULL';
    if (isNested(partType)) return formatNested(part as NestedDatum, partType, formatLeaf);
    const text = formatLeaf(part, partType);
    // A list of JSON shows its documents as they are, but for a null, which would be read back as NULL.
    if (type.kind === 'list' && partType.kind === 'json' && text.trim() !== 'null') return text;
    return NEEDS_QUOTES.test(text) ? quoted(text) : text;
  };
  switch (type.kind) {
    case 'list':
      return `[${datum.map((element) => format(element, type.element)).join(', ')}]`;
    case 'map': {
      const entries = (datum as NestedDatum[]).map(
        ([key, value]) => `${format(key, type.key)}=${format(value, type.value)}`,
      );
      return `{${entries.join(', ')}}`;
    }
    case 'struct': {
      const values = type.fields.map((field, index) => format(datum[index], field.type));
      if (type.fields[0]?.name === '') return `(${values.join(', ')}${values.length === 1 ? ',' : ''})`;
      return `{${values.map((value, index) => `${quoted(type.fields[index].name)}: ${value}`).join(', ')}}`;
    }
  }
}

const MALFORMED = Symbol('malformed');

/**
 * Also reads PostgreSQL's `{1,2}` as a list, and double quotes. A backslash keeps the next character as it is, unless the
 * text `isJson`, whose escapes are then read. Gives undefined for text that has another shape.
 */
export function readNested(
  text: string,
  type: NestedType,
  isJson: boolean,
  parse: (text: string, type: SqlType) => Datum,
): NestedDatum | undefined {
  try {
    return new NestedReader(text, isJson, parse).readWhole(type);
  } catch (error) {
    if (error === MALFORMED) return undefined;
    throw error;
  }
}

class NestedReader {
  private place = 0;

  constructor(
    private readonly text: string,
    private readonly isJson: boolean,
    private readonly parse: (text: string, type: SqlType) => Datum,
  ) {}

  readWhole(type: NestedType): NestedDatum {
    const datum = this.readContainer(type);
    if (this.peek() !== '') throw MALFORMED;
    return datum;
  }

  private readContainer(type: NestedType): NestedDatum {
    const opener = this.peek();
    const closer = CLOSERS[opener];
    const isAllowed = opener === '{' || opener === { list: '[', struct: '(', map: '{' }[type.kind];
    if (!closer || !isAllowed) throw MALFORMED;
    this.place++;
    if (type.kind === 'struct') return opener === '(' ? this.readTuple(type) : this.readMembers(type);
    const stops = `,${closer}`;
    if (type.kind === 'list') return this.readItems(closer, () => this.readValue(elementOf(type), stops));
    return this.readItems(closer, () => {
      const key = this.readValue(type.key, '=}');
      this.expect('=');
      return [key, this.readValue(type.value, stops)];
    });
  }

  private readTuple({ fields }: StructType): NestedDatum {
    let count = 0;
    const values = this.readItems(')', () => {
      if (count === fields.length && this.peek() === ')') return null;
      if (count >= fields.length) throw MALFORMED;
      return this.readValue(fields[count++].type, ',)');
    });
    return fields.map((_, index) => values[index] ?? null);
  }

  private readMembers({ fields }: StructType): NestedDatum {
    const values = fields.map((): Datum | null => null);
    this.readItems('}', () => {
      const name = this.readQuoted() ?? this.readBare(':}');
      const isNamed = (field: Field): boolean => field.name.toLowerCase() === name.toLowerCase();
      const index = fields.findIndex(isNamed);
      if (index < 0) throw MALFORMED;
      this.expect(':');
      values[index] = this.readValue(fields[index].type, ',}');
    });
    return values;
  }

  private readItems<Item>(closer: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    if (this.accept(closer)) return items;
    do items.push(readItem());
    while (this.accept(','));
    this.expect(closer);
    return items;
  }

  private readValue(type: SqlType, stops: string): Datum | null {
    // A JSON string keeps its double quotes.
    const inQuotes = type.kind === 'json' && this.peek() === '"' ? undefined : this.readQuoted(stops);
    const text = inQuotes ?? this.readBare(stops);
    return inQuotes === undefined && /^null$/i.test(text) ? null : this.parse(text, type);
  }

  /** Reads nothing if more than the quoted text comes before one of `stops`. */
  private readQuoted(stops?: string): string | undefined {
    const quote = this.peek();
    if (quote !== "'" && quote !== '"') return undefined;
    const start = this.place;
    const end = this.endOfQuoted(start);
    this.place = end;
    if (this.isJson) return JSON.parse(this.text.slice(start, end));
    if (stops === undefined || stops.includes(this.peek()))
      return this.text.slice(start + 1, end - 1).replace(/\\(.)/gs, '$1');
    this.place = start;
    return undefined;
  }

  /** Brackets inside it must balance. A quote counts only where a value may start, so `it's` is a word. */
  private readBare(stops: string): string {
    const { text } = this;
    const start = this.place;
    const closers: string[] = [];
    for (let mayQuote = true; closers.length > 0 || !stops.includes(text[this.place] ?? ''); ) {
      const character = text[this.place];
      if (character === undefined) throw MALFORMED;
      if (mayQuote && (character === "'" || character === '"')) this.place = this.endOfQuoted(this.place) - 1;
      else if (character === closers.at(-1)) closers.pop();
      else if (character in CLOSERS) closers.push(CLOSERS[character] as string);
      if (character.trim() !== '') mayQuote = '[{(,:='.includes(character);
      this.place++;
    }
    return text.slice(start, this.place).trim();
  }

  private endOfQuoted(start: number): number {
    const { text } = this;
    for (let place = start + 1; place < text.length; place += text[place] === '\\' ? 2 : 1) {
      if (text[place] === text[start]) return place + 1;
    }
    throw MALFORMED;
  }

  /** The next character after white space, or the empty string at the end. */
  private peek(): string {
    while (this.text[this.place]?.trim() === '') this.place++;
    return this.text[this.place] ?? '';
  }

  private accept(character: string): boolean {
    const isNext = this.peek() === character;
    if (isNext) this.place++;
    return isNext;
  }

  private expect(character: string): void {
    if (!this.accept(character)) throw MALFORMED;
  }
}
