/** The part of the package that Quern uses. It has no declarations of its own. */
declare module 'thrift' {
  export class TBufferedTransport {
    constructor(buffer: undefined, onFlush: (message: Buffer) => void);
    flush(): void;
  }

  export class TFramedTransport {
    constructor(frame: Buffer);
  }

  export class TBinaryProtocol {
    constructor(transport: TBufferedTransport | TFramedTransport, strictRead?: boolean);
    writeMessageBegin(name: string, type: number, sequence: number): void;
    writeFieldBegin(name: string, type: number, id: number): void;
    writeFieldStop(): void;
    writeListBegin(type: number, size: number): void;
    writeMapBegin(keyType: number, valueType: number, size: number): void;
    writeBool(value: unknown): void;
    writeByte(value: unknown): void;
    writeI16(value: unknown): void;
    writeI32(value: unknown): void;
    writeI64(value: unknown): void;
    writeDouble(value: unknown): void;
    writeString(value: unknown): void;
    readMessageBegin(): { mtype: number };
    readFieldBegin(): { ftype: number; fid: number };
    readListBegin(): { etype: number; size: number };
    readMapBegin(): { ktype: number; vtype: number; size: number };
    readBool(): boolean;
    readByte(): number;
    readI16(): number;
    readI32(): number;
    readI64(): unknown;
    readDouble(): number;
    readString(): string;
  }
}
