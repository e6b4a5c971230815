import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import thrift from 'thrift';
import { onTestFinished } from 'vitest';
import { partitionStruct, tableStruct } from '../../src/connectors/hive/records.js';
import { newStorage, type StoredAs } from '../../src/connectors/hive/storage.js';
import { asList, readStruct, struct, structs, text, texts, writeStruct } from '../../src/connectors/hive/struct.js';

const REPLY = 2;

export interface Design {
  readonly format: StoredAs;
  readonly location: string;
  readonly columns?: Record<string, string>;
  readonly parameters?: Record<string, string>;
  /** Names such as `part=1`. All lie at the table's location. */
  readonly partitions?: readonly string[];
}

function answer(method: string, parameters, { format, location, columns = {}, partitions, ...design }: Design) {
  const records = Object.entries(columns).map(([name, type]) => ({ name, type }));
  const storage = newStorage(format, records, location);
  switch (method) {
    case 'get_table_req': {
      const partitionKeys = partitions ? [{ name: 'part', type: 'string' }] : [];
      const table = {
        kind: 'EXTERNAL_TABLE',
        storage,
        partitionKeys,
        parameters: new Map(Object.entries(design.parameters ?? {})),
      };
      return { 0: struct({ 1: struct(tableStruct('db', 't', 'owner', table)) }) };
    }
    case 'get_partition_names':
      return { 0: texts(partitions ?? []) };
    case 'get_partitions_by_names': {
      const values = asList<string>(parameters[3]).map((name) => [name.split('=')[1]]);
      return { 0: structs(values.map((each) => partitionStruct('db', 't', { values: each, storage }))) };
    }
    default:
      // What a default Hive 3 answers to `get_fields` for an Avro table.
      return {
        1: struct({ 1: text('java.lang.UnsupportedOperationException: Storage schema reading not supported') }),
      };
  }
}

export function encodeReply(method: string, fields): Buffer {
  let message: Buffer;
  const transport = new thrift.TBufferedTransport(undefined, (bytes) => {
    message = bytes;
  });
  const protocol = new thrift.TBinaryProtocol(transport);
  protocol.writeMessageBegin(method, REPLY, 1);
  writeStruct(protocol, fields);
  transport.flush();
  return message;
}

/** Stands in for a metastore of one table, for what the real one in the suite of servers cannot show. Gives its URL. */
export async function serveTable(design: Design) {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.on('data', (call) => {
      const protocol = new thrift.TBinaryProtocol(new thrift.TFramedTransport(call));
      const { fname } = protocol.readMessageBegin();
      socket.write(encodeReply(fname, answer(fname, readStruct(protocol), design)));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `hive://127.0.0.1:${(server.address() as AddressInfo).port}/db/t`;
}
