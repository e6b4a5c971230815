// `npm run typecheck` checks this file. It is never run.
import { type DataSet, ExecutionEnvironment } from '../../src/index.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** Compiles only if the DataSet's rows have exactly the expected type. */
declare function holds<Expected>(): <Row>(
  rows: DataSet<Row>,
  ...mismatch: Same<Row, Expected> extends true ? [] : [Row]
) => void;

const env = ExecutionEnvironment.getExecutionEnvironment();
const lines = env.fromElements('a', 'b');
const pairs = lines.map((line) => [line, line.length]);
const people = env.fromElements({ name: 'Ada', born: 1815 });

holds<string>()(lines);
holds<[string, number]>()(pairs);
holds<[string, number]>()(env.fromElements(['a', 1], ['b', 2]));
holds<[string, number]>()(
  lines
    .flatMap((line) => line.split(' ').map((word): [string, number] => [word, 1]))
    .groupBy(0)
    .sum(1)
    .andMax(0),
);
holds<number>()(lines.flatMap<number>((line, out) => out.collect(line.length)));
holds<string>()(
  lines.flatMap(function* (line) {
    yield line;
  }),
);
holds<number>()(lines.map({ open() {}, map: (line) => line.length }));
holds<string>()(env.fromElements<string | null>('a', null).filter((line) => line !== null));
holds<[number, string]>()(pairs.project(1, 'f0'));
holds<[number]>()(people.project('born'));
holds<[string, number]>()(pairs.reduceByKey((a, b) => a + b));
holds<[string, number[]]>()(pairs.groupByKey());
holds<{ size: number }>()(
  people
    .groupBy('name')
    .sortGroup('born')
    .reduceGroup((group) => [{ size: [...group].length }]),
);

const joined = pairs.join(people).where(0).equalTo('name');
holds<[[string, number], { name: string; born: number }]>()(joined);
holds<[number, number, string]>()(joined.projectFirst(1).projectSecond('born', 'name'));
holds<[string, number]>()(joined.project('f1.name', 'f0.f1'));
holds<[string, number]>()(joined.with(([word], { born }) => [word, born]));
const outer = pairs
  .leftOuterJoin(people)
  .where(0)
  .equalTo((person) => person.name);
holds<[string, number | null]>()(outer.projectFirst(0).projectSecond('born'));
holds<number>()(
  pairs
    .coGroup(people)
    .where(0)
    .equalTo('name')
    .with((a, b) => [a[0][1] + b[0].born]),
);

holds<[number, number | string, string, bigint, boolean]>()(
  env.readCsvFile('a').types('bigint', 'DECIMAL(9,2)', String, BigInt, 'BOOLEAN'),
);
holds<{ id: number; day: string }>()(
  env.readCsvFile('a', { types: { id: 'INTEGER', day: 'DATE' }, includeFields: '11' }),
);

env.registerDataSet('pairs', pairs.groupBy(0).sum(1)).register('people', people);
holds<[string, number]>()(pairs.withBroadcastSet(lines, 'lines'));

// @ts-expect-error The unmatched side may be null.
outer.with((_, person) => person.born);
// @ts-expect-error A reduce function gives a row of its input's type.
pairs.groupBy(0).reduce((a) => a[1]);
// @ts-expect-error The rows of a union have one type.
pairs.union(people);
// @ts-expect-error The check above can fail.
holds<number>()(lines);
