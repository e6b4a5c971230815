import { isGlance, type Look, marksOf, type Pattern, partsOf, type Repeat } from './pattern.js';

/** A state of the nondeterministic automaton. With nothing but `next`, it forks, and prefers its first way. */
export interface Step {
  readonly atom?: string;
  readonly look?: Look;
  /** For a look that is more than a glance, the first step of its body, which ends in FINAL. */
  readonly body?: number;
  readonly mark?: number;
  readonly reference?: number;
  /** The marks of groups that a repeat forgets before each round, as JavaScript does. */
  readonly forgets?: readonly number[];
  /** The two ends of a repeat's optional round, which JavaScript refuses if it takes nothing. */
  readonly round?: 'start' | 'end';
  readonly next: number[];
}

export interface Steps {
  readonly steps: readonly Step[];
  readonly first: number;
}

/** The step that ends a match. */
export const FINAL = 0;

/** About how many steps a pattern has. Counted repeats are written out, so this may be far more than its length. */
export function sizeOf(pattern: Pattern): number {
  if ('parts' in pattern) return pattern.parts.reduce((size, part) => size + sizeOf(part), 1);
  if (pattern.kind === 'look' && !isGlance(pattern)) return 1 + sizeOf(pattern.body);
  if (pattern.kind !== 'repeat') return 1;
  return (sizeOf(pattern.body) + 1) * (pattern.max === Infinity ? pattern.min + 1 : pattern.max);
}

function canBeEmpty(pattern: Pattern): boolean {
  if (pattern.kind === 'repeat') return pattern.min === 0 || canBeEmpty(pattern.body);
  if ('parts' in pattern) return pattern.parts[pattern.kind === 'choice' ? 'some' : 'every'](canBeEmpty);
  return pattern.kind !== 'character';
}

/** There is no need to forget groups that each round sets, unless a back-reference could see the old ones. */
function marksToForget({ body, max }: Repeat): number[] {
  if (max <= 1) return [];
  const marks = marksOf(body);
  const certain = body.kind === 'sequence' ? body.parts.filter(({ kind }) => kind === 'mark').length : 0;
  return marks.length > certain || partsOf(body).some(({ kind }) => kind === 'reference') ? marks : [];
}

export function stepsOf(whole: Pattern): Steps {
  const steps: Step[] = [{ next: [] }];
  const add = (step: Step): number => steps.push(step) - 1;

  const leadRepeat = (repeat: Repeat, to: number, isBackward: boolean): number => {
    const { body, min, max, isLazy } = repeat;
    const [forgets, mayBeEmpty] = [marksToForget(repeat), canBeEmpty(body)];
    const round = (rest: number): number => {
      const start = lead(body, rest, isBackward);
      return forgets.length > 0 ? add({ forgets, next: [start] }) : start;
    };
    const againOrOn = (rest: number): number[] => {
      const again = mayBeEmpty
        ? add({ round: 'start', next: [round(add({ round: 'end', next: [rest] }))] })
        : round(rest);
      return isLazy ? [to, again] : [again, to];
    };
    let start = to;
    if (max === Infinity) {
      start = add({ next: [] });
      steps[start].next.push(...againOrOn(start));
    } else {
      for (let count = min; count < max; count++) start = add({ next: againOrOn(start) });
    }
    for (let count = 0; count < min; count++) start = round(start);
    return start;
  };

  /** The body of a look-behind is matched from right to left. */
  const lead = (pattern: Pattern, to: number, isBackward: boolean): number => {
    switch (pattern.kind) {
      case 'character':
        return add({ atom: pattern.atom, next: [to] });
      case 'look': {
        const body = isGlance(pattern) ? undefined : lead(pattern.body, FINAL, pattern.side === 'before');
        return add({ look: pattern, body, next: [to] });
      }
      case 'mark':
        return add({ mark: pattern.mark, next: [to] });
      case 'reference':
        return add({ reference: pattern.group, next: [to] });
      case 'sequence': {
        const parts = isBackward ? pattern.parts : pattern.parts.toReversed();
        return parts.reduce((rest, part) => lead(part, rest, isBackward), to);
      }
      case 'choice':
        return pattern.parts
          .map((part) => lead(part, to, isBackward))
          .reduceRight((rest, way) => add({ next: [way, rest] }));
      case 'repeat':
        return leadRepeat(pattern, to, isBackward);
    }
  };
  return { steps, first: lead(whole, FINAL, false) };
}

/** All the steps that can be reached without taking a character. */
export function spread(steps: readonly Step[], from: readonly number[], passes: (look: Look) => boolean): Set<number> {
  const reached = new Set(from);
  for (const index of reached) {
    const { atom, look, next } = steps[index];
    if (atom === undefined && (!look || passes(look))) for (const target of next) reached.add(target);
  }
  return reached;
}

/** The atoms of which one takes a match's first character. Gives nothing if a match may need none of them. */
export function openingAtoms({ steps, first }: Steps): string[] | undefined {
  const reached = [...spread(steps, [first], () => true)];
  if (reached.some((index) => index === FINAL || steps[index].reference !== undefined)) return undefined;
  return [...new Set(reached.flatMap((index) => steps[index].atom ?? []))];
}

/** For the fork of a greedy repeat of one character, which a matcher can run as one loop, that character's atom. */
export function loopedAtom(steps: readonly Step[], fork: number): string | undefined {
  const preferred = steps[steps[fork].next[0]];
  return preferred.next[0] === fork ? preferred.atom : undefined;
}
