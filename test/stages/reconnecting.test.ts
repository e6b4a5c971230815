import { once } from 'node:events';
import { constants, createServer, type ServerHttp2Stream } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { parseAddress } from '../../src/cluster/spark/address.js';
import { Channel } from '../../src/cluster/spark/grpc.js';
import { Decoded, encode, type Fields } from '../../src/cluster/spark/protobuf.js';
import { SparkSession } from '../../src/cluster/spark/session.js';

vi.mock('../../src/filesystems/remote/retry.js', async (original) => ({
  ...(await original()),
  // Only the pauses that the server asks for are kept.
  backOff: (_, signal, asked = 0) => setTimeout(asked, undefined, { signal }).catch(() => signal.throwIfAborted()),
}));

/** What the server does with a call: it sends `responses`, and then ends as the rest says, or well. */
interface Turn {
  readonly responses?: readonly Fields[];
  readonly status?: number;
  readonly message?: string;
  readonly details?: Fields;
  readonly http?: number;
  readonly cut?: 'stream' | 'connection';
}

const UNAVAILABLE = { status: 14, message: 'no healthy upstream' };
const failed = (errorClass: string) => ({ status: 13, message: `[${errorClass}] Some words.` });
const rows = (...ids: string[]) => ids.map((id) => ({ 13: id }));
const COMPLETE = { 13: 'end', 14: {} };
const NEVER = new AbortController().signal;

async function play(
  stream: ServerHttp2Stream,
  { responses = [], status = 0, message, details, http = 200, cut }: Turn,
) {
  stream.respond({ ':status': http }, { waitForTrailers: http === 200 });
  for (const bytes of responses.map(encode)) {
    await new Promise((done) => stream.write(Buffer.concat([Buffer.of(0, 0, 0, 0, bytes.length), bytes]), done));
  }
  if (cut === 'stream') return stream.close(constants.NGHTTP2_INTERNAL_ERROR);
  if (cut === 'connection') return stream.session?.destroy();
  const trailers = {
    'grpc-message': message,
    'grpc-status-details-bin': details && encode(details).toString('base64'),
  };
  stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': status, ...trailers })).end();
}

/** Each method's turns are played in order. A call beyond them succeeds. */
async function sessionWith(turns: Record<string, Turn[]>) {
  const calls: string[] = [];
  const server = createServer().on('stream', async (stream, headers) => {
    stream.on('error', () => {});
    const method = String(headers[':path']).split('/')[2];
    const body = await buffer(stream).catch(() => undefined);
    if (!body || stream.destroyed) return;
    const request = new Decoded(body.subarray(5));
    calls.push(method === 'ReattachExecute' ? `${method} ${request.text(5)}`.trim() : method);
    await play(stream, turns[method]?.shift() ?? {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const channel = new Channel(parseAddress(`sc://127.0.0.1:${(server.address() as AddressInfo).port}`));
  onTestFinished(() => {
    channel.close();
    server.close();
  });
  const session = new SparkSession(channel, 'user');
  const execute = async (signal?: AbortSignal) => {
    const ids: string[] = [];
    for await (const response of session.execute({}, signal)) ids.push(response.text(13));
    return ids;
  };
  return { session, calls, execute };
}

it.each<Turn>([
  UNAVAILABLE,
  failed('INVALID_CURSOR.DISCONNECTED'),
  { status: 8, details: { 3: { 1: 'type.googleapis.com/google.rpc.RetryInfo', 2: { 1: { 2: 1_000_000 } } } } },
])('reattaches after the last response when a stream ends with %j', async (ending) => {
  const { calls, execute } = await sessionWith({
    ExecutePlan: [{ responses: rows('a', 'b'), ...ending }],
    ReattachExecute: [
      { http: 503 },
      { cut: 'connection' },
      { cut: 'stream' },
      { responses: [...rows('c'), COMPLETE], ...ending },
    ],
    ReleaseExecute: [UNAVAILABLE],
  });
  expect(await execute()).toEqual(['a', 'b', 'c', 'end']);
  const expected = ['ExecutePlan', ...Array(4).fill('ReattachExecute b'), 'ReleaseExecute', 'ReleaseExecute'];
  await vi.waitFor(() => expect(calls).toEqual(expected), 30_000);
});

it('sends a plan again only if the server has not got it', async () => {
  const { calls, execute } = await sessionWith({
    ExecutePlan: [UNAVAILABLE, failed('INVALID_HANDLE.OPERATION_ALREADY_EXISTS')],
    ReattachExecute: [failed('INVALID_HANDLE.OPERATION_NOT_FOUND'), { responses: [COMPLETE] }],
  });
  expect(await execute()).toEqual(['end']);
  expect(calls.slice(0, 4)).toEqual(['ExecutePlan', 'ReattachExecute', 'ExecutePlan', 'ReattachExecute']);
});

it('does not send it again once a response has come', async () => {
  const { calls, execute } = await sessionWith({
    ExecutePlan: [{ responses: rows('a'), ...UNAVAILABLE }],
    ReattachExecute: [failed('INVALID_HANDLE.OPERATION_NOT_FOUND')],
  });
  await expect(execute()).rejects.toThrow('OPERATION_NOT_FOUND');
  expect(calls.filter((call) => call === 'ExecutePlan')).toHaveLength(1);
});

it.each<Turn>([failed('DIVIDE_BY_ZERO'), { status: 16 }, { http: 404 }])('does not retry %j', async (turn) => {
  const { calls, execute } = await sessionWith({ ExecutePlan: [turn], ReattachExecute: [{ responses: [COMPLETE] }] });
  await expect(execute()).rejects.toThrow();
  expect(calls).not.toContain('ReattachExecute');
});

it('gives up after 15 retries in a row, and interrupts the work', async () => {
  const outage = Array(10).fill(UNAVAILABLE);
  const { calls, execute } = await sessionWith({
    ExecutePlan: [UNAVAILABLE],
    ReattachExecute: [...outage, { responses: rows('a'), ...UNAVAILABLE }, ...outage, ...outage],
  });
  await expect(execute()).rejects.toThrow(UNAVAILABLE.message);
  expect(calls.filter((call) => call === 'ReattachExecute a')).toHaveLength(15);
  expect(calls).toContain('Interrupt');
});

it('stops pausing when the query is cancelled', async () => {
  const details = { 3: { 1: 'type.googleapis.com/google.rpc.RetryInfo', 2: { 1: { 1: 500 } } } };
  const { calls, execute } = await sessionWith({ ExecutePlan: [{ ...UNAVAILABLE, details }] });
  await expect(execute(AbortSignal.timeout(100))).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(calls).not.toContain('ReattachExecute');
});

it('repeats the other calls', async () => {
  const id = crypto.randomUUID();
  const { session, calls } = await sessionWith({
    AnalyzePlan: [{ cut: 'connection' }, UNAVAILABLE, { responses: [{ 3: { 1: 'plan' } }] }],
    Config: [UNAVAILABLE, { responses: [{ 4: id }] }],
    AddArtifacts: [UNAVAILABLE, { responses: [{ 1: { 2: true } }] }],
    ReleaseSession: [UNAVAILABLE],
  });
  expect(await session.explain({}, NEVER)).toBe('plan');
  await session.configure({}, NEVER);
  await session.addArtifact('name', Buffer.of(1), NEVER);
  await session.release();
  expect([session.serverId, calls.length]).toEqual([id, 9]);
});
