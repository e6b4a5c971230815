import type { NestedType } from '../types.js';
import { quoted } from './nested-text.js';

// The punctuation of nested values, as JSON and in their text form, for the code that spells them part by part.

/** What a part is to the list or map around it. */
export type Role = 'element' | 'entry' | 'key';

export function childRole({ kind }: NestedType, index: number, role?: Role): Role | undefined {
  if (kind !== 'struct') return kind === 'map' ? 'entry' : 'element';
  return role === 'entry' && index === 0 ? 'key' : undefined;
}

/** What stands around a value, and before each of its children. */
interface Marks {
  readonly opener: string;
  readonly closer: string;
  readonly prefixes: readonly string[];
}

export function marksOf(type: NestedType, isJson: boolean, role?: Role): Marks {
  const comma = isJson ? ',' : ', ';
  if (role === 'entry') return { opener: '', closer: '', prefixes: ['', isJson ? ':' : '='] };
  if (type.kind === 'list') return { opener: '[', closer: ']', prefixes: [comma] };
  if (type.kind === 'map') return { opener: '{', closer: '}', prefixes: [comma] };
  const label = (name: string): string => name && (isJson ? `${JSON.stringify(name)}:` : `${quoted(name)}: `);
  const prefixes = type.fields.map(({ name }, index) => (index > 0 ? comma : '') + label(name));
  if (type.fields[0].name !== '') return { opener: '{', closer: '}', prefixes };
  if (isJson) return { opener: '[', closer: ']', prefixes };
  return { opener: '(', closer: prefixes.length === 1 ? ',)' : ')', prefixes };
}
