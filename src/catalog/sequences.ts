import { QuernError } from '../../planner/errors.js';
import { foldCase, type PlacedName } from './names.js';

export interface SequenceOptions {
  readonly increment: bigint;
  readonly min: bigint;
  readonly max: bigint;
  readonly start: bigint;
  readonly cycles: boolean;
}

interface Position {
  /** What `next` gives, if it is within the bounds. */
  readonly upcoming: bigint;
  readonly current?: bigint;
}

/** A counter. Only the calling thread uses it. */
export class Sequence {
  position: Position;

  constructor(
    readonly name: string,
    private readonly options: SequenceOptions,
  ) {
    this.position = { upcoming: options.start };
  }

  next(): bigint {
    const { increment, min, max, cycles } = this.options;
    let value = this.position.upcoming;
    if (value < min || value > max) {
      const end = increment > 0n ? `maximum value, ${max}` : `minimum value, ${min}`;
      if (!cycles) throw new QuernError('OVERFLOW', `sequence "${this.name}" has reached its ${end}`);
      value = increment > 0n ? min : max;
    }
    return this.set(value, true);
  }

  current(): bigint {
    const { current } = this.position;
    if (current !== undefined) return current;
    throw new QuernError('INVALID_QUERY', `sequence "${this.name}" has given no value yet`, {
      hint: 'call nextval first',
    });
  }

  /** Unless the value counts as given, it is the next one. */
  set(value: bigint, isGiven: boolean): bigint {
    const { increment, min, max } = this.options;
    if (value < min || value > max) {
      throw new QuernError(
        'INVALID_VALUE',
        `${value} is outside sequence "${this.name}", which runs from ${min} to ${max}`,
      );
    }
    this.position = isGiven ? { upcoming: value + increment, current: value } : { ...this.position, upcoming: value };
    return value;
  }
}

/** A session's sequences, and the running statements that use them. */
export class Sequences {
  readonly byKey = new Map<string, Sequence>();
  readonly users = new Set<SequenceUser>();

  get({ text, span }: PlacedName): Sequence {
    const sequence = this.byKey.get(foldCase(text));
    if (sequence) return sequence;
    throw new QuernError('UNKNOWN_TABLE', `unknown sequence "${text}"`, { span });
  }
}

/**
 * One statement's use of sequences. A query that starts again takes back the values that it drew, so that it leaves no
 * gap. That is safe only for a sequence that no other statement has used while this one did.
 */
export class SequenceUser {
  /** For each key, whether this statement has had the sequence to itself. */
  private readonly isAlone = new Map<string, boolean>();

  constructor(private readonly sequences: Sequences) {}

  /** Must come before the statement's first call on the sequence. */
  use(name: PlacedName): void {
    const key = foldCase(this.sequences.get(name).name);
    if (this.isAlone.has(key)) return;
    const rivals = [...this.sequences.users].filter((user) => user.isAlone.has(key));
    for (const rival of rivals) rival.isAlone.set(key, false);
    this.isAlone.set(key, rivals.length === 0);
    this.sequences.users.add(this);
  }

  /** Gives a function that puts the sequences back to where they are now. */
  checkpoint(): () => void {
    const saved = [...this.isAlone.keys()].flatMap((key) => {
      const sequence = this.sequences.byKey.get(key);
      return sequence ? [{ key, sequence, position: sequence.position }] : [];
    });
    return () => {
      for (const { key, sequence, position } of saved) if (this.isAlone.get(key)) sequence.position = position;
    };
  }

  release(): void {
    this.sequences.users.delete(this);
  }
}
