import { Type } from './struct.js';

const VERSION_1 = 0x8001;
const FIXED_BYTES: Readonly<Record<number, number | undefined>> = {
  [Type.bool]: 1,
  [Type.byte]: 1,
  [Type.i16]: 2,
  [Type.i32]: 4,
  [Type.i64]: 8,
  [Type.double]: 8,
};

/** It pauses whenever it needs bytes that have not come. */
type Walk<Result = void> = Generator<void, Result>;

/**
 * Gathers one message of Thrift's binary protocol, which does not say how long it is. Only walking its values finds its
 * end. The walk resumes where it paused, so the time is linear however many chunks the message comes in.
 */
export class MessageReader {
  private buffer = Buffer.alloc(0);
  private length = 0;
  private position = 0;
  private readonly walk = this.message();

  /** Gives the message once it is whole. It throws if the bytes are not Thrift's. */
  add(chunk: Buffer): Buffer | undefined {
    if (this.length + chunk.length > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer], 2 * (this.length + chunk.length));
    }
    this.length += chunk.copy(this.buffer, this.length);
    return this.walk.next().done ? this.buffer.subarray(0, this.position) : undefined;
  }

  private *message(): Walk {
    if ((yield* this.unsigned(2)) !== VERSION_1) throw new Error('it is not a Thrift message');
    // The kind of message, the method's name and the call's number come before the fields.
    this.position += 2;
    yield* this.value(Type.string);
    yield* this.value(Type.i32);
    yield* this.value(Type.struct);
  }

  private *value(type: number): Walk {
    if (type === Type.struct) {
      for (let field = yield* this.unsigned(1); field !== Type.stop; field = yield* this.unsigned(1)) {
        // Its number.
        this.position += 2;
        yield* this.value(field);
      }
    } else if (type === Type.list || type === Type.set || type === Type.map) {
      const types = [yield* this.unsigned(1)];
      if (type === Type.map) types.push(yield* this.unsigned(1));
      for (let left = yield* this.unsigned(4); left > 0; left--) for (const item of types) yield* this.value(item);
    } else {
      const size = type === Type.string ? yield* this.unsigned(4) : FIXED_BYTES[type];
      if (size === undefined) throw new Error(`no Thrift type has the number ${type}`);
      this.position += size;
      while (this.position > this.length) yield;
    }
  }

  private *unsigned(size: number): Walk<number> {
    while (this.position + size > this.length) yield;
    this.position += size;
    return this.buffer.readUIntBE(this.position - size, size);
  }
}
