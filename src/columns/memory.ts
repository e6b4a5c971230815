/** What a column's addresses point into: the heap, or a buffer that a batch was copied to. */
export interface ColumnMemory {
  readonly u8: Uint8Array;
  readonly view: DataView;
  bytes(address: number, length: number): Buffer;
}

export function memoryOf(buffer: ArrayBuffer): ColumnMemory {
  return {
    u8: new Uint8Array(buffer),
    view: new DataView(buffer),
    bytes: (address, length) => Buffer.from(buffer, address, length),
  };
}

/** Strings up to this length are quicker to convert in a loop than through a call into the runtime. */
const SHORT_STRING = 24;

export function readString(memory: ColumnMemory, start: number, length: number): string {
  if (length > SHORT_STRING) return memory.bytes(start, length).toString();
  let text = '';
  for (let index = 0; index < length; index++) {
    const byte = memory.u8[start + index];
    if (byte > 127) return memory.bytes(start, length).toString();
    text += String.fromCharCode(byte);
  }
  return text;
}

/** `length` is that of the text in UTF-8. */
export function writeString(memory: ColumnMemory, start: number, length: number, text: string): void {
  if (length > SHORT_STRING || length !== text.length) memory.bytes(start, length).write(text);
  else for (let index = 0; index < length; index++) memory.u8[start + index] = text.charCodeAt(index);
}
