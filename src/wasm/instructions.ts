import type { Bytes } from './encoding.js';

export const [BLOCK, IF, ELSE, END, JUMP, JUMP_IF, RETURN] = [0x02, 0x04, 0x05, 0x0b, 0x0c, 0x0d, 0x0f];
export const [LOCAL_GET, LOCAL_SET, FIRST_STORE, LAST_STORE] = [0x20, 0x21, 0x36, 0x3e];

/** The prefixes of longer opcodes. The one between them is that of SIMD. */
const [MISCELLANEOUS, ATOMIC] = [0xfc, 0xfe];

/** How many numbers of varying length, and then how many plain bytes, follow an opcode. */
type Operands = readonly [numbers: number, bytes: number];

function operandsOf(opcode: number): Operands {
  if (opcode >= BLOCK && opcode <= IF) return [0, 1];
  if (opcode === LOCAL_GET || opcode === LOCAL_SET) return [1, 0];
  if (opcode >= 0x28 && opcode <= LAST_STORE) return [2, 0]; // loads and stores
  if ([JUMP, JUMP_IF, 0x10, 0x41, 0x42].includes(opcode)) return [1, 0]; // jumps, calls and integers
  if (opcode === 0x11) return [2, 0]; // calls through a table
  if (opcode === 0x43 || opcode === 0x44) return [0, opcode === 0x43 ? 4 : 8]; // floats
  return [0, opcode === 0x1c ? 2 : 0]; // select with a type
}

function prefixedOperandsOf(prefix: number, opcode: number): Operands {
  if (prefix === ATOMIC) return opcode === 3 ? [0, 1] : [2, 0];
  if (prefix === MISCELLANEOUS) return [0, opcode === 10 ? 2 : opcode === 11 ? 1 : 0]; // copy and fill
  if (opcode <= 11 || opcode === 92 || opcode === 93) return [2, 0]; // loads and stores
  if (opcode <= 13) return [0, 16]; // constants and shuffles
  if (opcode >= 84 && opcode <= 91) return [2, 1]; // loads and stores of a lane
  return [0, opcode >= 21 && opcode <= 34 ? 1 : 0]; // lanes
}

/** Reads back a body that `Code` wrote, one instruction at a time. */
export class InstructionReader {
  opcode = 0;
  /** The first operand, if that is an unsigned number. */
  operand = 0;
  /** The place of the opcode, and the place after the operands. */
  start = 0;
  end = 0;
  private readonly operands = Array.from({ length: MISCELLANEOUS }, (_, opcode) => operandsOf(opcode));

  constructor(private readonly body: Bytes) {}

  get opensBlock(): boolean {
    return this.opcode >= BLOCK && this.opcode <= IF;
  }

  next(): boolean {
    this.start = this.end;
    if (this.start >= this.body.length) return false;
    const opcode = this.body.charCodeAt(this.end++);
    const operands = opcode < MISCELLANEOUS ? this.operands[opcode] : prefixedOperandsOf(opcode, this.readNumber());
    this.opcode = opcode;
    this.operand = operands[0] > 0 ? this.readNumber() : 0;
    if (operands[0] > 1) this.readNumber();
    this.end += operands[1];
    return true;
  }

  private readNumber(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.body.charCodeAt(this.end++);
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }
}
