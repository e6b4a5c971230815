import { QuernError, type Span } from '../errors.js';

/** Insertions, deletions, replacements and swaps of neighbours that turn one text into the other. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      current[j] = Math.min(previous[j] + 1, current[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        current[j] = Math.min(current[j], older[j - 2] + 1);
      }
    }
    [older, previous] = [previous, current];
  }
  return previous[b.length];
}

const MAX_EDITS = 2;
const LETTERS_PER_EDIT = 3;
/** Keeps the quadratic distance cheap. */
const MAX_NAME_LENGTH = 200;

/** The candidate that `name` is most likely a misspelling of, if any is near. Case does not count. */
export function closestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > MAX_NAME_LENGTH) return undefined;
  const written = name.toLowerCase();
  let allowed = Math.min(MAX_EDITS, Math.floor(written.length / LETTERS_PER_EDIT));
  let closest: string | undefined;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - written.length) > allowed) continue;
    const distance = editDistance(written, candidate.toLowerCase());
    if (distance > allowed) continue;
    closest = candidate;
    allowed = distance - 1;
  }
  return closest;
}

export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const closest = closestName(name, candidates);
  return closest === undefined ? undefined : `did you mean ${closest}?`;
}

const MAX_LISTED = 12;

/** A hint for an unknown name: the one that was probably meant, or else the ones there are. */
export function suggestNames(name: string, candidates: readonly string[], plural: string): string | undefined {
  const names = [...new Set(candidates)];
  if (names.length === 0) return undefined;
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : '';
  return didYouMean(name, names) ?? `the ${plural} are ${names.slice(0, MAX_LISTED).join(', ')}${more}`;
}

/** What an error about an unknown column is made from. `hint` replaces the usual one, which names the closest column. */
interface UnknownColumn {
  readonly name: string;
  readonly candidates: Iterable<string>;
  readonly span?: Span;
  readonly hint?: string;
}

/** Its `data.isMisspelt` tells whether one of the candidates was probably meant. */
export function unknownColumnError(message: string, { name, candidates, span, hint }: UnknownColumn): QuernError {
  const suggestion = didYouMean(name, candidates);
  const data = { isMisspelt: suggestion !== undefined };
  return new QuernError('UNKNOWN_COLUMN', message, { span, hint: hint ?? suggestion, data });
}
