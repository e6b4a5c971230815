import { QuernError } from '../../planner/errors.js';
import { checkCount, invalidOption } from '../session/options.js';
import { DataSet } from './dataset.js';
import { type FieldSelector, pathOf } from './keys.js';
import { lowerBulk, lowerDelta } from './lower/iterations.js';
import { DataSetNode } from './node.js';
import type { Path } from './rows/layout.js';

/** The rows that a round of a bulk iteration starts with. */
export interface IterativeDataSet<Row> extends DataSet<Row> {
  /** Feeds `next` to the next round, and gives the last round's. It ends early after a round in which `criterion` is empty. */
  closeWith<Test>(next: DataSet<Row>, criterion?: DataSet<Test>): DataSet<Row>;
}

export interface DeltaIteration<Solution, Work> {
  /** The solution set as the round finds it. A join or coGroup on its keys looks rows up instead of reading them all. */
  getSolutionSet(): DataSet<Solution>;
  getWorkset(): DataSet<Work>;
  /** Each row of `delta` replaces the one with its key, or is added. Gives the solution set once a workset is empty. */
  closeWith(delta: DataSet<Solution>, nextWorkset: DataSet<Work>): DataSet<Solution>;
}

export type BulkStep<Row> = (rows: DataSet<Row>) => DataSet<Row>;
export type TerminatingStep<Row, Test> = (
  rows: DataSet<Row>,
) => readonly [next: DataSet<Row>, criterion: DataSet<Test>];
export type DeltaStep<Solution, Work> = (
  solution: DataSet<Solution>,
  workset: DataSet<Work>,
) => readonly [delta: DataSet<Solution>, nextWorkset: DataSet<Work>];

/** One or more keys, or an array of them and then the step. */
export type DeltaArguments<Solution, Work> =
  FieldSelector<Solution>[] | [keys: readonly FieldSelector<Solution>[], step?: DeltaStep<Solution, Work>];

function newVariable(label: string, isIndexed = false): DataSetNode {
  const lower = (): never => {
    throw new QuernError('INVALID_QUERY', `${label} has no rows outside its iteration`);
  };
  return new DataSetNode({ label, inputs: [], lower, isVariable: true, isIndexed });
}

function checkedStep<Step>(step: Step, method: string): Step {
  if (typeof step !== 'function') throw invalidOption(`the step of ${method}`, 'a function', step);
  return step;
}

function checkedPair<Pair>(pair: Pair, method: string, parts: string): Pair {
  if (Array.isArray(pair) && pair.length === 2) return pair;
  throw new QuernError('INVALID_QUERY', `the step of ${method} must return an array of two DataSets: ${parts}`);
}

function openBulk<Row>(initial: DataSet<Row>, maxRounds: number): IterativeDataSet<Row> {
  checkCount('the number of iterations', maxRounds ?? null, 1);
  const { runtime } = initial;
  const variable = newVariable('the partial solution');
  const closeWith: IterativeDataSet<Row>['closeWith'] = (next, criterion) => {
    const step = DataSet.nodeOf(next, runtime, 'closeWith');
    const test = criterion === undefined ? undefined : DataSet.nodeOf(criterion, runtime, 'closeWith');
    const state = { variable, initial: initial.node, step };
    return initial.derive(
      { label: 'iterate', binds: [variable], lower: (lowering) => lowerBulk(lowering, state, test, maxRounds) },
      test ? [step, test] : [step],
    );
  };
  return Object.assign(new DataSet<Row>(runtime, variable), { closeWith });
}

export function iterate<Row>(initial: DataSet<Row>, maxRounds: number, step?: BulkStep<Row>): DataSet<Row> {
  const rows = openBulk(initial, maxRounds);
  return step === undefined ? rows : rows.closeWith(checkedStep(step, 'iterate')(rows));
}

export function iterateWithTermination<Row, Test>(
  initial: DataSet<Row>,
  maxRounds: number,
  step: TerminatingStep<Row, Test>,
): DataSet<Row> {
  const method = 'iterateWithTermination';
  const rows = openBulk(initial, maxRounds);
  const [next, criterion] = checkedPair(checkedStep(step, method)(rows), method, 'the next rows and the criterion');
  return rows.closeWith(next, criterion ?? null);
}

function keyPaths(fields: readonly unknown[]): Path[] {
  if (fields.length === 0)
    throw new QuernError('INVALID_QUERY', 'iterateDelta needs at least one key of the solution set');
  const paths = fields.map(pathOf);
  if (paths.every((path) => path.length === 1 || (path.length === 0 && paths.length === 1))) return paths;
  throw new QuernError(
    'UNSUPPORTED',
    "a solution set's keys must be fields of its rows, or else '*' for the whole row",
    {
      hint: 'put a nested key in a field of its own first',
    },
  );
}

export function iterateDelta<Solution, Work>(
  initial: DataSet<Solution>,
  initialWorkset: DataSet<Work>,
  maxRounds: number,
  rest: DeltaArguments<Solution, Work>,
): DeltaIteration<Solution, Work> | DataSet<Solution> {
  const { runtime } = initial;
  const firstWorkset = DataSet.nodeOf(initialWorkset, runtime, 'iterateDelta');
  checkCount('the number of iterations', maxRounds ?? null, 1);
  const [fields, step] = Array.isArray(rest[0]) ? (rest as [unknown[], DeltaStep<Solution, Work>?]) : [rest];
  const keys = keyPaths(fields);
  const solution = new DataSet<Solution>(runtime, newVariable('the solution set', true));
  const workset = new DataSet<Work>(runtime, newVariable('the workset'));
  const closeWith: DeltaIteration<Solution, Work>['closeWith'] = (delta, nextWorkset) => {
    const [changes, next] = [delta, nextWorkset].map((rows) => DataSet.nodeOf(rows, runtime, 'closeWith'));
    const states = [
      { variable: solution.node, initial: initial.node, step: changes, keys },
      { variable: workset.node, initial: firstWorkset, step: next },
    ] as const;
    return initial.derive(
      {
        label: 'iterateDelta',
        binds: [solution.node, workset.node],
        lower: (lowering) => lowerDelta(lowering, ...states, maxRounds),
      },
      [firstWorkset, changes, next],
    );
  };
  if (step === undefined) return { getSolutionSet: () => solution, getWorkset: () => workset, closeWith };
  return closeWith(
    ...checkedPair(
      checkedStep(step, 'iterateDelta')(solution, workset),
      'iterateDelta',
      'the delta and the next workset',
    ),
  );
}
