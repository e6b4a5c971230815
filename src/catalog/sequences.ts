import { QuernError } from '../../planner/errors.js';
import { freeName } from './names.js';
import { type CatalogState, keyOf, type ObjectOf, type SequenceDefinition, shownName } from './objects.js';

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
  /** Counts the times that another process turned out to have advanced it. What was drawn before may be given twice. */
  epoch = 0;
  private seen?: SequenceDefinition['saved'];

  constructor(
    readonly name: string,
    /** What a plan calls it. No other sequence of the session has had this one. */
    readonly handle: string,
    /** Marks what this session saves. */
    readonly writer: string,
    private readonly options: SequenceOptions,
  ) {
    this.position = { upcoming: options.start };
  }

  /** Goes on from what the database folder holds, if another process has put that there. */
  catchUp({ saved }: SequenceDefinition): void {
    if (!saved || saved.writer === this.writer) return;
    if (saved.writer === this.seen?.writer && saved.upcoming === this.seen.upcoming) return;
    this.seen = saved;
    this.position = { ...this.position, upcoming: saved.upcoming };
    this.epoch++;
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

/** A session's counters, and the running statements that use them. No rollback takes a value back. */
export class Sequences {
  readonly byHandle = new Map<string, Sequence>();
  readonly users = new Set<SequenceUser>();
  private readonly byId = new Map<string, Sequence>();
  private writer?: string;

  counterOf(object: ObjectOf<'sequence'>): Sequence {
    const { id, options } = object.definition;
    const known = this.byId.get(id);
    if (known) return known;
    const name = shownName(object);
    const handle = freeName(name, (text) => this.byHandle.has(text));
    this.writer ??= crypto.randomUUID();
    const sequence = new Sequence(name, handle, this.writer, options);
    this.byId.set(id, sequence);
    this.byHandle.set(handle, sequence);
    return sequence;
  }
}

/** The database folder's sequences that a transaction advances. Their positions are committed with its rows. */
export class Draws {
  private readonly drawn = new Map<Sequence, { readonly object: ObjectOf<'sequence'>; readonly epoch: number }>();

  get isEmpty(): boolean {
    return this.drawn.size === 0;
  }

  add(object: ObjectOf<'sequence'>, sequence: Sequence): void {
    if (!this.drawn.has(sequence)) this.drawn.set(sequence, { object, epoch: sequence.epoch });
  }

  /** The state with the positions in it. Throws if another process may have given the same values. */
  saved(state: CatalogState): CatalogState {
    if (this.isEmpty) return state;
    const next = new Map(state);
    for (const [sequence, { object, epoch }] of this.drawn) {
      const latest = state.get(keyOf(object)) as ObjectOf<'sequence'> | undefined;
      if (latest?.definition.id !== object.definition.id) continue;
      sequence.catchUp(latest.definition);
      if (sequence.epoch !== epoch) {
        const message = `sequence "${sequence.name}" was advanced by another process meanwhile, so nothing was committed`;
        throw new QuernError('CONFLICT', message, { hint: 'run it again' });
      }
      const saved = { upcoming: sequence.position.upcoming, writer: sequence.writer };
      next.set(keyOf(object), { ...latest, definition: { ...latest.definition, saved } });
    }
    return next;
  }
}

/**
 * One statement's use of sequences. A query that starts again takes back the values that it drew, so that it leaves no
 * gap. That is safe only for a sequence that no other statement has used while this one did.
 */
export class SequenceUser {
  /** Whether this statement has had each sequence to itself. */
  private readonly isAlone = new Map<Sequence, boolean>();

  constructor(private readonly sequences: Sequences) {}

  /** Must come before the statement's first call on the sequence. */
  use(sequence: Sequence): void {
    if (this.isAlone.has(sequence)) return;
    const rivals = [...this.sequences.users].filter((user) => user.isAlone.has(sequence));
    for (const rival of rivals) rival.isAlone.set(sequence, false);
    this.isAlone.set(sequence, rivals.length === 0);
    this.sequences.users.add(this);
  }

  /** Gives a function that puts the sequences back to where they are now. */
  checkpoint(): () => void {
    const saved = [...this.isAlone.keys()].map((sequence) => ({
      sequence,
      position: sequence.position,
      epoch: sequence.epoch,
    }));
    return () => {
      for (const { sequence, position, epoch } of saved) {
        if (this.isAlone.get(sequence) && sequence.epoch === epoch) sequence.position = position;
      }
    };
  }

  release(): void {
    this.sequences.users.delete(this);
  }
}
