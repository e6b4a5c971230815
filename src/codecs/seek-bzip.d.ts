/** Its steps, which let a file be read a block at a time. They are not documented, so the version is pinned. */
declare module 'seek-bzip' {
  interface Source {
    readByte(): number;
    read(target: Uint8Array, offset: number, length: number): number;
  }

  /** The decoder of one stream. It reads the header when it is made. */
  export default class Bunzip {
    constructor(source: Source, sink: { writeByte(byte: number): void });
    readonly reader: { read(bits: number): number };
    readonly streamCRC: number;
    /** Reads the next block, unless the stream ends there. */
    _init_block(): boolean;
    /** Writes that block, and checks it. */
    _read_bunzip(): void;
  }
}
