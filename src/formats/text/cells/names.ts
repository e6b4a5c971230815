import { PREFIXED_NAMES } from './prefixed-names.js';

/** Names are matched in any case, so a name that is taken gets a suffix. A missing one is `column` and its index. */
export function uniqueNames(names: readonly string[]): string[] {
  const written = new Set(names.map((name) => name.toLowerCase()));
  const suffixes = new Map<string, number>();
  const taken = new Set<string>();
  return names.map((given, index) => {
    const base = given || `column${index}`;
    let name = base;
    while (taken.has(name.toLowerCase()) || (name !== given && written.has(name.toLowerCase()))) {
      suffixes.set(base.toLowerCase(), (suffixes.get(base.toLowerCase()) ?? 0) + 1);
      name = `${base}_${suffixes.get(base.toLowerCase())}`;
    }
    taken.add(name.toLowerCase());
    return name;
  });
}

/** As DuckDB's `normalize_names`: lower case, without accents or signs, and with `_` for spaces and before a digit or a keyword. */
export function normalizeName(name: string): string {
  const plain = name
    .normalize('NFD')
    .replace(/[^\w\s]/g, '')
    .trim()
    .replace(/\s+/g, '_')
    .toLowerCase();
  return /^(?:\d|$)/.test(plain) || PREFIXED_NAMES.has(plain) ? `_${plain}` : plain;
}

/** In lower case, the names that one of these lists has in several cases. */
export function casedNamesOf(lists: readonly (readonly string[])[]): string[] {
  return lists.flatMap((names) => {
    const spellings = new Map(names.map((name) => [name.toLowerCase(), name]));
    return names.filter((name) => spellings.get(name.toLowerCase()) !== name).map((name) => name.toLowerCase());
  });
}

/** What matches one file's columns with another's. A name that a file repeats is matched by its count. */
export function columnKeys(names: readonly string[], casedNames: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return names.map((written) => {
    const name = casedNames.includes(written.toLowerCase()) ? written : written.toLowerCase();
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return `${counts.get(name)}:${name}`;
  });
}
