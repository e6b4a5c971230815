import { type Bytes, signed, unsigned, type WasmType } from './encoding.js';
import {
  ELSE,
  END,
  FIRST_STORE,
  InstructionReader,
  JUMP,
  JUMP_IF,
  LAST_STORE,
  LOCAL_GET,
  LOCAL_SET,
  RETURN,
} from './instructions.js';

// V8 copies the state of every local at every branch while it compiles, and nothing can interrupt it. One function for
// thousands of columns, or for a CASE with thousands of branches, would take minutes and gigabytes. So stretches of a
// large function's statements become functions of their own, called parts.
//
// A part gets the two parameters of the whole. A local that several parts use lives in a frame, which lies at an offset
// from the first parameter. Any other stays a local: that is sound because `Code` sets every local before it reads it.
// A part returns 0, or one more than the level of the block outside it to jump to. Level 0 is a return from the whole.

/** A smaller function is left as it is. */
export const LARGE_FUNCTION_BYTES = 32 * 1024;
const PART_BYTES = 8 * 1024;
const CALL_BYTES = 16;

const PARAMETER_COUNT = 2;
const SHARED = -1;
const LOADS: Readonly<Record<WasmType, Bytes>> = { i32: '\x28', i64: '\x29', f64: '\x2b', v128: '\xfd\x00' };
const STORES: Readonly<Record<WasmType, Bytes>> = { i32: '\x36', i64: '\x37', f64: '\x39', v128: '\xfd\x0b' };

export interface FunctionBody {
  /** Parameters first. */
  readonly locals: readonly WasmType[];
  readonly bytes: Bytes;
}

export interface SplitTarget {
  /** Adds a function to the module, and gives the instruction that calls it. */
  addPart(part: FunctionBody): Bytes;
  /** Gives the offset of some bytes that only this call uses. */
  reserve(bytes: number): number;
}

interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** Whole statements of one block that are not yet in a part. `bytes` leaves out the parts inside them. */
interface OpenStretch {
  start: number;
  bytes: number;
  /** What stays of the block before `start`. */
  earlierBytes: number;
}

/** The stretches that become parts, each before those inside it. */
function chooseParts(body: Bytes): Stretch[] {
  const parts: Stretch[] = [];
  const outer: OpenStretch[] = [];
  let open: OpenStretch = { start: 0, bytes: 0, earlierBytes: 0 };
  for (const reader = new InstructionReader(body); reader.next(); ) {
    const { opcode, start, end } = reader;
    open.bytes += end - start;
    if (opcode === END || opcode === ELSE) {
      const inner = open;
      open = outer.pop() as OpenStretch;
      open.bytes += inner.earlierBytes + inner.bytes;
    }
    if (reader.opensBlock || opcode === ELSE) {
      outer.push(open);
      open = { start: end, bytes: 0, earlierBytes: 0 };
    } else if (open.bytes >= PART_BYTES && endsStatement(opcode)) {
      parts.push({ start: open.start, end });
      open = { start: end, bytes: 0, earlierBytes: open.earlierBytes + CALL_BYTES };
    }
  }
  return parts.sort((a, b) => a.start - b.start || b.end - a.end);
}

/** Terms have no side effects and blocks give no value, so nothing is on the stack after these. */
function endsStatement(opcode: number): boolean {
  return (
    opcode === END || opcode === LOCAL_SET || opcode === JUMP_IF || (opcode >= FIRST_STORE && opcode <= LAST_STORE)
  );
}

/** For each local, the number of the one part that uses it, counted from 1 with 0 for the rest, or SHARED. */
function usersOfLocals({ locals, bytes }: FunctionBody, parts: readonly Stretch[]): (number | undefined)[] {
  const users = new Array<number | undefined>(locals.length).fill(undefined);
  const entered: number[] = [];
  let next = 0;
  for (const reader = new InstructionReader(bytes); reader.next(); ) {
    if (reader.opcode !== LOCAL_GET && reader.opcode !== LOCAL_SET) continue;
    while (next < parts.length && parts[next].start <= reader.start) entered.push(++next);
    while (entered.length > 0 && parts[entered[entered.length - 1] - 1].end <= reader.start) entered.pop();
    const user = entered.at(-1) ?? 0;
    users[reader.operand] = (users[reader.operand] ?? user) === user ? user : SHARED;
  }
  return users;
}

/** A part, or the rest of the whole, while it is written. */
class PartWriter {
  readonly locals: WasmType[] = ['i32', 'i32'];
  bytes: Bytes = '';
  /** The levels outside it that it jumps to. */
  readonly exits = new Set<number>();
  private readonly temporaries: Partial<Record<WasmType, Bytes>> = {};

  /** `level` counts the blocks around it. It is -1 for the rest of the whole, which has no outside. */
  constructor(
    readonly level: number,
    readonly end: number,
    private readonly resultOffset: number,
  ) {}

  addLocal(type: WasmType): number {
    return this.locals.push(type) - 1;
  }

  load(type: WasmType, offset: number): void {
    this.bytes += `\x20\x00${LOADS[type]}\x00${unsigned(offset)}`;
  }

  /** Stores the value that is on the stack, where its address should have come first. */
  store(type: WasmType, offset: number): void {
    const value = this.temporary(type);
    this.bytes += `\x21${value}\x20\x00\x20${value}${STORES[type]}\x00${unsigned(offset)}`;
  }

  /** Jumps from a place with `depth` blocks around it. */
  jump(depth: number, level: number): void {
    if (level <= this.level) {
      this.exits.add(level);
      this.bytes += `\x41${signed(level + 1)}\x0f`;
    } else if (level > 0) {
      this.bytes += `\x0c${unsigned(depth - level)}`;
    } else {
      this.load('i32', this.resultOffset);
      this.bytes += '\x0f';
    }
  }

  jumpIf(depth: number, level: number): void {
    this.bytes += '\x04\x40';
    this.jump(depth + 1, level);
    this.bytes += '\x0b';
  }

  call(part: PartWriter, instruction: Bytes): void {
    const exit = this.temporary('i32');
    this.bytes += `\x20\x00\x20\x01${instruction}\x21${exit}`;
    for (const level of part.exits) {
      this.bytes += `\x20${exit}\x41${signed(level + 1)}\x46`;
      this.jumpIf(part.level, level);
    }
  }

  private temporary(type: WasmType): Bytes {
    this.temporaries[type] ??= unsigned(this.addLocal(type));
    return this.temporaries[type];
  }
}

/** Moves most of a function into parts, and gives what is left of it. */
export function splitFunction(whole: FunctionBody, target: SplitTarget): FunctionBody {
  const parts = chooseParts(whole.bytes);
  const users = usersOfLocals(whole, parts);
  /** A shared local's offset, or another's index in its part. */
  const places = new Int32Array(users.length).fill(-1);
  const resultOffset = target.reserve(4);
  const outer: PartWriter[] = [];
  let writer = new PartWriter(-1, Number.POSITIVE_INFINITY, resultOffset);
  let [next, depth, copied] = [0, 0, 0];
  const copyUpTo = (place: number, resumeAt = place): void => {
    writer.bytes += whole.bytes.slice(copied, place);
    copied = resumeAt;
  };

  for (const reader = new InstructionReader(whole.bytes); reader.next(); ) {
    const { opcode, operand, start, end } = reader;
    for (; parts[next]?.start === start; next++) {
      copyUpTo(start);
      outer.push(writer);
      writer = new PartWriter(depth, parts[next].end, resultOffset);
    }
    if (reader.opensBlock) {
      depth++;
    } else if (opcode === END) {
      depth--;
    } else if ((opcode === LOCAL_GET || opcode === LOCAL_SET) && operand >= PARAMETER_COUNT) {
      const type = whole.locals[operand];
      const isShared = users[operand] === SHARED;
      if (places[operand] < 0)
        places[operand] = isShared ? target.reserve(type === 'v128' ? 16 : 8) : writer.addLocal(type);
      copyUpTo(isShared ? start : start + 1, end);
      if (!isShared) writer.bytes += unsigned(places[operand]);
      else if (opcode === LOCAL_GET) writer.load(type, places[operand]);
      else writer.store(type, places[operand]);
    } else if ((opcode === JUMP || opcode === JUMP_IF) && depth - operand <= writer.level) {
      copyUpTo(start, end);
      if (opcode === JUMP) writer.jump(depth, depth - operand);
      else writer.jumpIf(depth, depth - operand);
    } else if (opcode === RETURN) {
      copyUpTo(start, end);
      writer.store('i32', resultOffset);
      writer.jump(depth, 0);
    }
    while (writer.end === end) {
      copyUpTo(end);
      const part = writer;
      writer = outer.pop() as PartWriter;
      writer.call(part, target.addPart(part));
    }
  }
  copyUpTo(whole.bytes.length);
  return writer;
}
