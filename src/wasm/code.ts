import { QuernError } from '../../planner/errors.js';
import { type Bytes, unsigned, type WasmType } from './encoding.js';
import { bytesOf, type I32, i32, type Term, type Terms, termOf } from './terms.js';

/** A place to jump to: the end of a block, or the start of a loop. */
export interface Label {
  readonly depth: number;
}

/** A function from outside the module. */
export interface Callee {
  /** The instructions that call it, once its arguments are on the stack. */
  readonly call: Bytes;
}

/** What `store` writes. The integer widths take an I32 or an I64 and keep its low bits. The floats take an F64. */
export type StoreWidth = 'int8' | 'int16' | 'int32' | 'int64' | 'float32' | 'float64' | 'v128';

const STORES: Readonly<Record<WasmType, Partial<Record<StoreWidth, Bytes>>>> = {
  i32: { int8: '\x3a', int16: '\x3b', int32: '\x36' },
  i64: { int8: '\x3c', int16: '\x3d', int32: '\x3e', int64: '\x37' },
  f64: { float32: '\xb6\x38', float64: '\x39' },
  v128: { v128: '\xfd\x0b' },
};

/** The starts of constructs that give no value. */
const [BLOCK, LOOP, IF] = ['\x02\x40', '\x03\x40', '\x04\x40'];
const [ELSE, END] = ['\x05', '\x0b'];

/** Several seconds of writing and compiling, which nothing can interrupt. It allows 150 for each of 10,000 columns. */
const MAX_DECLARED_LOCALS = 1_500_000;

export function tooMuchCode(): QuernError {
  return new QuernError('LIMIT_EXCEEDED', 'the expressions of one operator pass the limit on compiled code', {
    hint: 'use fewer expressions, or join to a table in place of a very long CASE or OR',
  });
}

interface Memo {
  readonly key: unknown;
  readonly value: unknown;
  readonly older: Memo | undefined;
}

/** A remembered value that lies this far back is noted again, so that a wide row's columns all find it quickly. */
const FAR_MEMOS = 32;

/** What all the stretches of one function share. */
export interface FunctionScope {
  /** Parameters first. */
  readonly locals: WasmType[];
  /** Every key that some stretch has remembered a value under. */
  readonly keys: Set<unknown>;
}

interface Gap {
  /** What was written between the older gap and this one. */
  readonly before: Bytes;
  readonly code: Code;
  readonly older: Gap | undefined;
}

/** A stretch of one function's body, written statement by statement. */
export class Code {
  /** What was written after the newest gap. */
  private bytes: Bytes = '';
  private gap: Gap | undefined = undefined;

  constructor(
    private readonly scope: FunctionScope,
    private depth = 0,
    private memo?: Memo,
  ) {}

  /** Leaves a gap here, to be written later. It sees the labels and remembered values that are in scope now. */
  reserve(): Code {
    const code = new Code(this.scope, this.depth, this.memo);
    this.gap = { before: this.bytes, code, older: this.gap };
    this.bytes = '';
    return code;
  }

  /** Generates a value, unless code that is sure to have run before this point already did under the same key. */
  remember<T>(key: unknown, generate: () => T): T {
    const { keys } = this.scope;
    let found = keys.has(key) ? this.memo : undefined;
    let distance = 0;
    for (; found && found.key !== key; found = found.older) distance++;
    if (found && distance < FAR_MEMOS) return found.value as T;
    const value = found ? (found.value as T) : generate();
    keys.add(key);
    this.memo = { key, value, older: this.memo };
    return value;
  }

  /** Evaluates a term here, once. */
  let<T extends Term>(term: T): T {
    if (term.settled) return term;
    const local = this.variable(term);
    local.settled = true;
    return local;
  }

  /** A local that `set` can change. */
  variable<T extends Term>(initial: T): T {
    const local = this.declare(initial.type) as Term as T;
    this.set(local, initial);
    return local;
  }

  /** A local that must be `set` before it is read. */
  declare<T extends WasmType>(type: T): Terms[T] {
    const { locals } = this.scope;
    if (locals.length > MAX_DECLARED_LOCALS) throw tooMuchCode();
    return localTerm(type, locals.push(type) - 1);
  }

  set<T extends Term>(variable: T, value: T): void {
    if (variable.local === undefined || variable.settled) throw new Error('only a variable can be set');
    this.bytes += `${value.bytes}\x21${unsigned(variable.local)}`;
  }

  increment(variable: I32, amount: I32 | number = 1): void {
    this.set(variable, variable.add(amount));
  }

  store(width: StoreWidth, address: I32, value: Term, offset = 0): void {
    const opcode = STORES[value.type][width];
    if (!opcode) throw new Error(`cannot store ${value.type} as ${width}`);
    this.bytes += `${address.bytes}${value.bytes}${opcode}\x00${unsigned(offset)}`;
  }

  /** Adds to a 32-bit word that threads share, and gives what it held. */
  atomicAdd(address: I32, amount: I32): I32 {
    return this.let(termOf('i32', `${address.bytes}${amount.bytes}\xfe\x1e\x02\x00`));
  }

  /** A call into the runtime: for a few bytes, loads and stores are much quicker. */
  copy(target: I32, source: I32, length: I32): void {
    this.bytes += `${bytesOf([target, source, length])}\xfc\x0a\x00\x00`;
  }

  fill(target: I32, byte: number, length: I32): void {
    this.bytes += `${bytesOf([target, i32(byte), length])}\xfc\x0b\x00`;
  }

  /** Generates only the live branch if the condition is a constant. */
  when(condition: I32, then: () => void, otherwise?: () => void): void {
    if (condition.constant !== undefined) {
      (condition.constant ? then : otherwise)?.();
      return;
    }
    this.nest(condition.bytes + IF, () => {
      const { memo } = this;
      then();
      if (!otherwise) return;
      this.memo = memo;
      this.bytes += ELSE;
      otherwise();
    });
  }

  block(body: (end: Label) => void): void {
    this.nest(BLOCK, body);
  }

  /** Runs the body once, and again each time it jumps to `start`. */
  loop(body: (start: Label) => void): void {
    this.nest(LOOP, body);
  }

  /** The condition is evaluated before each round. */
  while(condition: I32, body: (end: Label) => void): void {
    this.block((end) => {
      this.jumpIf(condition.not(), end);
      this.loop((start) => {
        body(end);
        this.jumpIf(condition, start);
      });
    });
  }

  /** Counts, unsigned, from `start` up to but not including `end`. */
  forRange(start: I32 | number, end: I32 | number, body: (index: I32, end: Label) => void, stride = 1): void {
    const index = this.variable(i32(start));
    this.while(index.ltU(this.let(i32(end))), (label) => {
      body(index, label);
      this.increment(index, stride);
    });
  }

  jump(label: Label): void {
    this.bytes += `\x0c${unsigned(this.depth - label.depth)}`;
  }

  jumpIf(condition: I32, label: Label): void {
    if (condition.constant === 0) return;
    this.bytes += `${condition.bytes}\x0d${unsigned(this.depth - label.depth)}`;
  }

  return(value: Term): void {
    this.bytes += `${value.bytes}\x0f`;
  }

  trap(): void {
    this.bytes += '\x00';
  }

  call(callee: Callee, args: readonly Term[]): void {
    this.bytes += callOf(callee, args);
  }

  callFor<T extends WasmType>(result: T, callee: Callee, args: readonly Term[]): Terms[T] {
    return this.let(termOf(result, callOf(callee, args)));
  }

  /** This stretch's instructions, gaps included. */
  encode(): Bytes {
    let { bytes } = this;
    for (let { gap } = this; gap; gap = gap.older) bytes = gap.before + gap.code.encode() + bytes;
    return bytes;
  }

  private nest(start: Bytes, body: (label: Label) => void): void {
    const { memo } = this;
    this.bytes += start;
    body({ depth: ++this.depth });
    this.depth--;
    this.memo = memo;
    this.bytes += END;
  }
}

function callOf(callee: Callee, args: readonly Term[]): Bytes {
  return bytesOf(args) + callee.call;
}

export function localTerm<T extends WasmType>(type: T, index: number): Terms[T] {
  const term = termOf(type, `\x20${unsigned(index)}`);
  term.local = index;
  return term;
}
