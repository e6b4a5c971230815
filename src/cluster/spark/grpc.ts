import { type ClientHttp2Session, connect, constants, type IncomingHttpHeaders } from 'node:http2';
import { QuernError, sessionClosed } from '../../../planner/errors.js';
import type { Address } from './address.js';
import { Decoded, encode, type Fields } from './protobuf.js';
import { CallFailure, ConnectionFailure, STATUS, type Transport } from './transport.js';

const SERVICE = '/spark.connect.SparkConnectService';
/** A byte that says whether the message is compressed, and its length. */
const PREFIX_BYTES = 5;
const WINDOW_BYTES = 8 * 1024 * 1024;
const CONNECT_MILLISECONDS = 20_000;
/** What a proxy answers in place of a server that is away. gRPC counts them as UNAVAILABLE. */
const AWAY_HTTP_STATUSES = [429, 502, 503, 504];

function framed(request: Fields): Buffer {
  const message = encode(request);
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

async function* messagesOf(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let pending: Buffer[] = [];
  let [held, wanted] = [0, PREFIX_BYTES];
  for await (const chunk of chunks) {
    pending.push(chunk);
    held += chunk.length;
    while (held >= wanted) {
      if (pending.length > 1) pending = [Buffer.concat(pending)];
      const [bytes] = pending;
      wanted = PREFIX_BYTES + bytes.readUInt32BE(1);
      if (held < wanted) break;
      yield bytes.subarray(PREFIX_BYTES, wanted);
      [pending, held, wanted] = [[bytes.subarray(wanted)], held - wanted, PREFIX_BYTES];
    }
  }
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** gRPC calls over one HTTP/2 connection, which keeps the process alive only while a call is under way. */
export class Channel implements Transport {
  private connection?: ClientHttp2Session;
  private calls = 0;
  private isClosed = false;

  constructor(
    private readonly address: Address,
    private readonly certificates?: string | Buffer,
  ) {}

  async *stream(method: string, requests: readonly Fields[], signal?: AbortSignal): AsyncIterable<Decoded> {
    signal?.throwIfAborted();
    const connection = this.connect();
    const call = connection.request({
      ...this.address.headers,
      ':method': 'POST',
      ':path': `${SERVICE}/${method}`,
      'content-type': 'application/grpc',
      te: 'trailers',
    });
    // A call that fails at once has its status among the headers.
    const answer: IncomingHttpHeaders = {};
    for (const event of ['response', 'trailers']) call.on(event, (headers) => Object.assign(answer, headers));
    const cancel = (): void => void call.destroy(new Error('cancelled'));
    signal?.addEventListener('abort', cancel);
    if (this.calls++ === 0) connection.ref();
    try {
      for (const request of requests) call.write(framed(request));
      for await (const message of messagesOf(call.end())) yield new Decoded(message);
    } catch (error) {
      signal?.throwIfAborted();
      if (answer[':status'] === undefined || Number(answer[':status']) === 200) throw this.unreachable(error);
    } finally {
      signal?.removeEventListener('abort', cancel);
      call.close(constants.NGHTTP2_CANCEL);
      if (--this.calls === 0 && !this.connection?.destroyed) this.connection?.unref();
    }
    this.checkStatus(answer);
  }

  close(): void {
    this.isClosed = true;
    // This may run inside one of the connection's own callbacks, where destroying it makes Node 20 use freed memory.
    setImmediate(() => this.connection?.destroy());
  }

  private connect(): ClientHttp2Session {
    if (this.isClosed) throw sessionClosed();
    if (this.connection && !this.connection.closed && !this.connection.destroyed) return this.connection;
    const { authority, isSecure } = this.address;
    const connection = connect(`${isSecure ? 'https' : 'http'}://${authority}`, {
      ca: this.certificates,
      settings: { initialWindowSize: WINDOW_BYTES },
      maxSessionMemory: 512,
    });
    const timer = setTimeout(() => connection.destroy(new Error('it did not answer')), CONNECT_MILLISECONDS).unref();
    connection.once('remoteSettings', () => clearTimeout(timer));
    connection.once('connect', (_, socket) => {
      if (!connection.destroyed) connection.setLocalWindowSize(WINDOW_BYTES);
      // A long stage sends nothing, so only probes find out that the server has vanished.
      socket.setKeepAlive(true, CONNECT_MILLISECONDS);
    });
    // Each call hears of the failure through its own stream.
    connection.on('error', () => clearTimeout(timer));
    this.connection = connection;
    return connection;
  }

  private checkStatus(answer: IncomingHttpHeaders): void {
    const [status, httpStatus] = [Number(answer['grpc-status']), Number(answer[':status'])];
    if (status === STATUS.ok) return;
    if (status === STATUS.unauthenticated || status === STATUS.permissionDenied || [401, 403].includes(httpStatus)) {
      const problem = this.address.headers.authorization ? 'refused the token' : 'wants a token';
      throw new QuernError('NOT_ALLOWED', `the cluster at ${this.address.authority} ${problem}`, {
        hint: "set QUERN_CLUSTER_TOKEN, or the cluster's option token",
      });
    }
    if (Number.isNaN(status)) {
      if (!(httpStatus > 200)) throw this.unreachable(new Error('the connection broke'));
      throw this.unreachable(new Error(`it answered HTTP ${httpStatus}`), AWAY_HTTP_STATUSES.includes(httpStatus));
    }
    const details = new Decoded(Buffer.from(String(answer['grpc-status-details-bin'] ?? ''), 'base64'));
    throw new CallFailure(unescaped(String(answer['grpc-message'] ?? `status ${status}`)), status, details);
  }

  private unreachable(error: unknown, mayPass = true): QuernError {
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    const reason = (message || String(code)).split('\n')[0];
    const hint = /certificate/i.test(reason)
      ? "name the certificate's authority with --cluster-ca, or the cluster's option ca"
      : 'check that a Spark Connect server listens there, and whether it needs use_ssl=true';
    const Failure = mayPass ? ConnectionFailure : QuernError;
    return new Failure('IO_ERROR', `cannot reach the cluster at ${this.address.authority}: ${reason}`, { hint });
  }
}
