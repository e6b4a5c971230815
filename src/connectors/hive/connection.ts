import { connect, type Socket } from 'node:net';
import { QuernError } from '../../../planner/errors.js';
import { loadOptional } from '../../filesystems/remote/optional-package.js';
import { sendWithRetries } from '../requests.js';
import type { MetastoreAddress } from './address.js';
import { MessageReader } from './message-reader.js';
import { asText, readStruct, type Struct, writeStruct } from './struct.js';

type Thrift = typeof import('thrift');

const [CALL, EXCEPTION] = [1, 3];
const UNKNOWN_METHOD = 1;

export interface Reply {
  /** Field 0 is the result, and any other is one of the method's exceptions. Undefined if it has no such method. */
  readonly fields?: Struct;
  /** An earlier try may have taken effect. */
  readonly isRepeat: boolean;
}

function encodeCall({ TBufferedTransport, TBinaryProtocol }: Thrift, method: string, parameters: Struct): Buffer {
  let message: Buffer = Buffer.alloc(0);
  const transport = new TBufferedTransport(undefined, (bytes) => {
    message = bytes;
  });
  const protocol = new TBinaryProtocol(transport);
  protocol.writeMessageBegin(method, CALL, 1);
  writeStruct(protocol, parameters);
  transport.flush();
  return message;
}

function decodeReply({ TFramedTransport, TBinaryProtocol }: Thrift, message: Buffer): Struct | undefined {
  // Given a buffer, this transport reads it as the contents of one frame.
  const protocol = new TBinaryProtocol(new TFramedTransport(message), true);
  const { mtype } = protocol.readMessageBegin();
  const fields = readStruct(protocol);
  if (mtype !== EXCEPTION) return fields;
  if (fields[2]?.content === UNKNOWN_METHOD) return undefined;
  throw new QuernError('IO_ERROR', `the Hive metastore failed: ${asText(fields[1])}`);
}

/** Calls to a metastore, one at a time. A call that fails is tried again on the next server. */
export class MetastoreConnection {
  private socket?: Socket;
  private failures = 0;

  private constructor(
    private readonly thrift: Thrift,
    private readonly address: MetastoreAddress,
  ) {}

  static async open(address: MetastoreAddress): Promise<MetastoreConnection> {
    const loaded = await loadOptional('thrift', 'the Hive metastore', () => import('thrift'));
    return new MetastoreConnection((loaded as { default?: Thrift }).default ?? loaded, address);
  }

  async call(method: string, parameters: Struct, signal?: AbortSignal): Promise<Reply> {
    const { servers, policy } = this.address;
    const message = encodeCall(this.thrift, method, parameters);
    const send = async (retry: number): Promise<Reply> => {
      try {
        return { fields: await this.exchange(message), isRepeat: retry > 0 };
      } catch (error) {
        this.close();
        this.failures++;
        throw error;
      }
    };
    try {
      const retries = policy.retries + servers.length - 1;
      return await sendWithRetries(send, { retries, signal, isTransient: (error) => !(error instanceof QuernError) });
    } catch (error) {
      this.close();
      if (signal?.aborted || error instanceof QuernError) throw error;
      const message = `cannot reach the Hive metastore at ${servers.join(' or ')}: ${(error as Error).message}`;
      throw new QuernError('IO_ERROR', message, { hint: 'a metastore that needs Kerberos or TLS is not supported' });
    }
  }

  close(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }

  private connected(): Socket {
    if (this.socket && !this.socket.destroyed) return this.socket;
    const { servers } = this.address;
    const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(servers[this.failures % servers.length]) ?? [];
    // Between calls nobody listens, and a failure then only means that the next call connects again.
    this.socket = connect({ host, port: Number(port), noDelay: true }).on('error', () => undefined);
    return this.socket;
  }

  private exchange(message: Buffer): Promise<Struct | undefined> {
    const { timeoutMilliseconds } = this.address.policy;
    const socket = this.connected();
    const reply = new Promise<Struct | undefined>((resolve, reject) => {
      const reader = new MessageReader();
      const receive = (chunk: Buffer): void => {
        try {
          const whole = reader.add(chunk);
          if (whole) resolve(decodeReply(this.thrift, whole));
        } catch (error) {
          const problem = 'the Hive metastore does not speak plain Thrift: Kerberos and TLS are not supported';
          reject(error instanceof QuernError ? error : new QuernError('UNSUPPORTED', problem));
        }
      };
      socket.on('data', receive).on('error', reject);
      socket.on('close', () => reject(new Error('it closed the connection')));
      socket.setTimeout(timeoutMilliseconds, () => reject(new Error(`no answer came in ${timeoutMilliseconds} ms`)));
      socket.write(message);
    });
    return reply.finally(() => {
      for (const event of ['data', 'error', 'close', 'timeout']) socket.removeAllListeners(event);
      socket.setTimeout(0).on('error', () => undefined);
    });
  }
}
