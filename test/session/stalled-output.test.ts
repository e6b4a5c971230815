import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { Writable } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ExecutionEnvironment } from '../../src/index.js';
import { arrays, ENDLESS, failure, open } from './harness.js';

const LONG = "SELECT range, repeat('x', 100) AS text FROM range(100000000)";

/** A stream that never finishes its first write, and then does `then`. */
function stalling(then: (stream: Writable) => unknown) {
  const stream = new Writable({ write: () => void setImmediate(then, stream) });
  return stream;
}

// With no rows, the only write is the header's, which comes when the sink commits.
describe.each([
  ['a long result', LONG],
  ['no rows', 'SELECT 1 AS n WHERE false'],
])('a write of %s to a stalled stream', (_, sql) => {
  it.each([
    ['closes', undefined, /cannot write the output: it was closed/],
    ['fails', new Error('reset'), /cannot write the output: reset/],
  ])('fails when the stream %s', async (_, cause, message) => {
    const db = await open();
    const error = await failure(
      db.write(
        sql,
        stalling((stream) => stream.destroy(cause)),
      ),
    );
    expect([error.code, error.message]).toEqual(['IO_ERROR', expect.stringMatching(message)]);
  });

  it('ends on its signal, and when the session closes', async () => {
    const db = await open();
    const stop = new AbortController();
    expect(
      (
        await failure(
          db.write(
            sql,
            stalling(() => stop.abort()),
            { signal: stop.signal },
          ),
        )
      ).code,
    ).toBe('CANCELLED');
    expect(
      (
        await failure(
          db.write(
            sql,
            stalling(() => db.close()),
          ),
        )
      ).code,
    ).toBe('SESSION_CLOSED');
    await db.close();
  });
});

it('stops a query whose stream closes before there is a row for it', async () => {
  const db = await open();
  const stream = new Writable();
  const writing = failure(db.write(ENDLESS, stream));
  stream.destroy();
  expect((await writing).code).toBe('IO_ERROR');
  expect((await failure(db.write(ENDLESS, stream))).code).toBe('IO_ERROR');
});

it('fails when an HTTP client stops reading and then leaves', async () => {
  const db = await open();
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1').pause();
  client.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n');
  const [, response] = await once(server, 'request');
  const writing = failure(db.write(LONG, response));
  const sent: number[] = [];
  const isStalled = () => {
    sent.unshift(response.socket.bytesWritten);
    return sent[0] === sent[1] && response.writableLength > 0;
  };
  await expect.poll(isStalled, { timeout: 60_000 }).toBe(true);
  client.destroy();
  expect((await writing).code).toBe('IO_ERROR');
  expect(await arrays(db, 'SELECT 1')).toEqual([[1]]);
});

it("fails a DataSet's sink whose stream closes", async () => {
  const env = ExecutionEnvironment.getExecutionEnvironment(await open());
  env.fromElements(1, 2).writeAsText(stalling((stream) => stream.destroy()));
  expect((await failure(env.execute())).code).toBe('IO_ERROR');
});

it('leaves no listener on a stream that took the rows', async () => {
  const stream = new Writable({ write: (_, __, done) => done() });
  await (await open()).write('FROM range(50000)', stream);
  expect(stream.eventNames().filter((name) => stream.listenerCount(name) > 0)).toEqual([]);
});

it('ends the command on its timeout while nobody reads its standard output', async () => {
  const child = spawn(process.execPath, ['dist/cli.cjs', 'query', '--timeout', '700ms', LONG]);
  onTestFinished(() => void child.kill());
  expect(await once(child, 'exit')).toEqual([1, null]);
});
