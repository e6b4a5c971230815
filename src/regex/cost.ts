import { isAnchored, literalOf, type Pattern, type Repeat } from './pattern.js';

/** The most steps that trying every way through a pattern takes, and how many of those ways can come out at its end. */
interface Cost {
  readonly steps: number;
  readonly ways: number;
}

/**
 * Each match leaves off where a last repeat of one character stops, and nothing after it can fail. So all its optional
 * rounds together pass over the text once.
 */
function withoutOpenEnd(pattern: Pattern): Pattern {
  const parts = pattern.kind === 'sequence' ? pattern.parts : [pattern];
  const index = parts.findLastIndex(({ kind }) => kind !== 'mark');
  const last: Pattern | undefined = parts[index];
  if (last?.kind !== 'repeat' || last.body.kind !== 'character') return pattern;
  return { kind: 'sequence', parts: parts.with(index, { ...last, max: last.min }) };
}

/**
 * Gives a bound on the steps that plain backtracking takes to find all matches in a text of some length.
 * `takes` says whether an atom takes a character.
 */
export function worstCase(
  whole: Pattern,
  takes: (atom: string, character: string) => boolean,
): (length: number) => number {
  const known = new Map<Pattern, boolean>();
  /** In `\w+@`, only the longest run can be followed by the `@`. */
  const endsOnce = (parts: readonly Pattern[], index: number): boolean => {
    const part = parts[index];
    if (part.kind !== 'repeat' || part.body.kind !== 'character') return false;
    if (!known.has(part)) {
      let next = index + 1;
      while (parts[next]?.kind === 'mark') next++;
      const literal = parts[next] && literalOf(parts[next]);
      known.set(part, literal !== undefined && !takes(part.body.atom, literal));
    }
    return known.get(part) as boolean;
  };

  const costOfRepeat = ({ body, min, max }: Repeat, length: number): Cost => {
    const { steps, ways } = costOf(body, length);
    const rounds = Math.min(max, min + length);
    if (ways === 1) return { steps: 1 + rounds * steps, ways: rounds - min + 1 };
    const paths = 2 * ways ** rounds;
    return { steps: paths * steps, ways: paths };
  };

  const costOf = (pattern: Pattern, length: number): Cost => {
    switch (pattern.kind) {
      case 'character':
      case 'mark':
        return { steps: 1, ways: 1 };
      case 'reference':
        return { steps: 1 + length, ways: 1 };
      case 'look':
        return { steps: 1 + costOf(pattern.body, length).steps, ways: 1 };
      case 'repeat':
        return costOfRepeat(pattern, length);
      case 'choice':
        return pattern.parts
          .map((part) => costOf(part, length))
          .reduce((sum, { steps, ways }) => ({ steps: sum.steps + steps, ways: sum.ways + ways }));
      case 'sequence': {
        let [steps, ways] = [1, 1];
        for (const [index, part] of pattern.parts.entries()) {
          const cost = costOf(part, length);
          steps += ways * (cost.steps + cost.ways);
          if (!endsOnce(pattern.parts, index)) ways *= cost.ways;
        }
        return { steps, ways };
      }
    }
  };

  const pattern = withoutOpenEnd(whole);
  // An anchor that comes later in the pattern does not spare the attempts at other places.
  const triesOnce = pattern.kind === 'sequence' && pattern.parts[0]?.kind === 'look' && isAnchored(pattern.parts[0]);
  return (length) => length + (triesOnce ? 1 : length + 1) * costOf(pattern, length).steps;
}
