// Times the calls of one engine's API. Both engines give the same values wherever their APIs allow.
import { tableFromArrays } from 'apache-arrow';
import { serve } from './serve.js';

const COLUMNS = [
  'i::INTEGER AS id',
  'i * 7919 AS big',
  '(i * 31 % 100000)::DOUBLE / 8 AS ratio',
  "'customer number ' || i * 7919 % 500000 AS name",
  "CASE WHEN i % 7 > 0 THEN 'region ' || i % 5 END AS region",
  'i % 3 = 0 AS paid',
];
const TYPED_COLUMNS = [
  '(i * 31 % 100000 * 0.01)::DECIMAL(15, 2) AS amount',
  "DATE '2020-01-01' + (i % 1500)::INTEGER AS day",
  "TIMESTAMP '2020-01-01' + to_seconds(i * 37) AS moment",
];
const ALL = 'SELECT * FROM plain';
const TYPED = 'SELECT * FROM typed';
const POINT = 'SELECT * FROM plain WHERE id = $1';
const WIDE_JOIN = 'SELECT * FROM plain a JOIN plain b ON a.id // 3 = b.id // 3 JOIN typed t ON t.id = a.id';
const FUNCTIONS = {
  half: ['DOUBLE', (number) => number / 2],
  shout: ['VARCHAR', (text) => `${text.slice(9)}!`],
};

async function countBatches(batches, sizeOf) {
  let count = 0;
  for await (const batch of batches) count += sizeOf(batch);
  return count;
}

// Each call gives a number that both engines must agree on: a count of rows, or a value.

async function quernCalls({ threads }, inputs) {
  const { Quern } = await import('../../dist/index.js');
  const db = await Quern.open({ threads });
  for (const [name, [type, body]] of Object.entries(FUNCTIONS)) {
    db.registerFunction(name, { parameters: [type], returns: type }, body);
  }
  const count = async (sql, options) => (await db.query(sql)).rows(options).length;
  const first = (result) => result.rows({ as: 'array' })[0][0];
  const register = async (input) => {
    await db.register('given', input);
    return first(await db.query('SELECT sum(ratio) FROM given'));
  };
  const point = db.prepare(POINT);
  return {
    run: (sql) => db.query(sql),
    value: async (sql, parameters) => first(await db.query(sql, parameters)),
    objects: () => count(ALL),
    arrays: () => count(ALL, { as: 'array' }),
    'json-values': () => count(TYPED),
    'dates-and-numbers': () => count(TYPED, { dates: 'date', decimals: 'number' }),
    text: () => count(ALL, { text: true }),
    columns: async () => {
      const table = await (await db.query('SELECT id, ratio FROM plain')).toArrow();
      return [0, 1].map((column) => table.getChildAt(column).toArray())[1].length;
    },
    arrow: async () => (await (await db.query(ALL)).toArrow()).numRows,
    stream: () => countBatches(db.stream(ALL), (batch) => batch.rows().length),
    'wide-join': async () => (await db.query(WIDE_JOIN)).rowCount,
    'register-objects': () => register(inputs.objects),
    'register-typed-arrays': () => register(tableFromArrays(inputs.typedArrays)),
    'register-arrow': () => register(inputs.arrow),
    prepared: async () => first(await point.query([inputs.nextId()])),
    'open-close': async () => {
      const other = await Quern.open({ threads });
      const value = first(await other.query('SELECT 1'));
      await other.close();
      return value;
    },
  };
}

async function duckDbCalls({ duckDbSettings }, inputs) {
  const duckdb = await import('@duckdb/node-api');
  const { DuckDBInstance, DuckDBDataChunk, DuckDBScalarFunction } = duckdb;
  const db = await (await DuckDBInstance.create(':memory:', duckDbSettings)).connect();
  for (const [name, [type, body]] of Object.entries(FUNCTIONS)) {
    const mainFunction = (_, chunk, output) => {
      const input = chunk.getColumnVector(0);
      for (let row = 0, { rowCount } = chunk; row < rowCount; row++) output.setItem(row, body(input.getItem(row)));
      output.flush();
    };
    const types = { parameterTypes: [duckdb[type]], returnType: duckdb[type] };
    db.registerScalarFunction(DuckDBScalarFunction.create({ name, mainFunction, ...types }));
  }
  const count = async (sql, method) => (await (await db.run(sql))[method]()).length;
  const first = async (result) => Number((await result.getRows())[0][0]);
  const types = { id: 'INTEGER', ratio: 'DOUBLE', name: 'VARCHAR', paid: 'BOOLEAN' };
  /** `slice` gives some values of one column. */
  const register = async (names, slice) => {
    await db.run(`CREATE OR REPLACE TABLE given (${names.map((name) => `${name} ${types[name]}`)})`);
    const appender = await db.createAppender('given');
    for (let start = 0; start < inputs.rows; start += 2048) {
      const end = Math.min(start + 2048, inputs.rows);
      const chunk = DuckDBDataChunk.create(names.map((name) => duckdb[types[name]]));
      chunk.setColumns(names.map((name) => slice(name, start, end)));
      appender.appendDataChunk(chunk);
    }
    appender.closeSync();
    return first(await db.run('SELECT sum(ratio) FROM given'));
  };
  let point;
  return {
    run: (sql) => db.run(sql),
    value: async (sql, parameters) => first(await db.run(sql, parameters)),
    objects: () => count(ALL, 'getRowObjects'),
    arrays: () => count(ALL, 'getRows'),
    'json-values': () => count(TYPED, 'getRowObjectsJson'),
    'dates-and-numbers': () => count(TYPED, 'getRowObjectsJS'),
    text: () => count('SELECT COLUMNS(*)::VARCHAR FROM plain', 'getRowObjects'),
    columns: async () => (await (await db.run('SELECT id, ratio FROM plain')).getColumns())[1].length,
    // It has no Arrow. Its own vectors, not converted, are the nearest thing.
    arrow: async () => countBatches(await (await db.run(ALL)).fetchAllChunks(), (chunk) => chunk.rowCount),
    stream: async () => countBatches((await db.stream(ALL)).yieldRowObjects(), (rows) => rows.length),
    'wide-join': async () => (await db.run(WIDE_JOIN)).rowCount,
    'register-objects': () =>
      register(Object.keys(types), (name, start, end) => inputs.objects.slice(start, end).map((row) => row[name])),
    'register-typed-arrays': () =>
      register(['id', 'ratio'], (name, start, end) => inputs.typedArrays[name].subarray(start, end)),
    'register-arrow': () =>
      register(Object.keys(types), (name, start, end) => [...inputs.arrow.getChild(name).slice(start, end)]),
    prepared: async () => {
      point ??= await db.prepare(POINT);
      point.bindInteger(1, inputs.nextId());
      return first(await point.run());
    },
    'open-close': async () => {
      const instance = await DuckDBInstance.create(':memory:', duckDbSettings);
      const other = await instance.connect();
      const value = await first(await other.run('SELECT 1'));
      other.closeSync();
      instance.closeSync();
      return value;
    },
  };
}

function makeInputs(rows) {
  const objects = Array.from({ length: rows }, (_, id) => ({
    id,
    ratio: (id % 1000) / 8,
    name: `customer number ${(id * 7919) % 500000}`,
    paid: id % 3 === 0,
  }));
  const column = (name) => objects.map((row) => row[name]);
  const typedArrays = { id: Int32Array.from(column('id')), ratio: Float64Array.from(column('ratio')) };
  const arrow = tableFromArrays({ ...typedArrays, name: column('name'), paid: column('paid') });
  let lookUps = 0;
  return { rows, objects, typedArrays, arrow, nextId: () => (++lookUps * 7919) % rows };
}

const inputs = {};
let calls;

serve({
  async open(settings) {
    const own = await (settings.name === 'quern' ? quernCalls : duckDbCalls)(settings, inputs);
    calls = {
      ...own,
      'select-1': () => own.value('SELECT 1'),
      point: () => own.value(POINT, [inputs.nextId()]),
      'number-function': () => own.value('SELECT sum(half(ratio)) FROM plain'),
      'text-function': () => own.value('SELECT sum(length(shout(name))) FROM plain'),
      async tables(rows) {
        Object.assign(inputs, makeInputs(rows));
        const range = `FROM range(${rows}) t(i)`;
        await own.run(`CREATE OR REPLACE TABLE plain AS SELECT ${COLUMNS} ${range}`);
        await own.run(`CREATE OR REPLACE TABLE typed AS SELECT ${COLUMNS[0]}, ${TYPED_COLUMNS} ${range}`);
        return rows;
      },
    };
  },
  attach() {},
  async query({ call, rows, repeats }) {
    let total = 0;
    for (let repeat = 0; repeat < repeats; repeat++) total += await calls[call](rows);
    return total;
  },
  rows: (total) => [[total]],
});
