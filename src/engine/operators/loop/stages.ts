import {
  growingInputs,
  growsWithDefinition,
  recursionsFeeding,
  streamedRecursion,
} from '../../../../planner/optimize/growth.js';
import type { Plan } from '../../../../planner/plan.js';
import { inputsOf } from '../../../../planner/traverse.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { OperatorContext } from '../context.js';
import { defineShare } from '../share.js';
import { StagedRecursion } from './staged-recursion.js';

// A recursion need not end if its reader stops. So it runs in stages, and after each the plan above it is run.

/** An operator gets through about this many rows in the time that a recursion takes to give one. */
const ROWS_PER_RECURSIVE_ROW = 16;

/** A stream's first stage is quick, and its later ones are large enough for all threads. */
const FIRST_STREAMED_ROWS = 32 * 1024;
const MAX_STREAMED_ROWS = 1024 * 1024;

const TOO_FEW = Symbol('too few rows');

/** Each stage repeats the work of the plan's other inputs, so it lets the recursion do about as much. */
function workBeside(plan: Plan): number {
  const rowsIn = (node: Plan, isGrowing: boolean): number => {
    if (node.kind === 'loop' && isGrowing) return 0;
    const growing = isGrowing ? growingInputs(node) : [];
    const own = growing.length > 0 ? 0 : (node.estimatedRows ?? 0);
    return inputsOf(node).reduce((rows, input) => rows + rowsIn(input, growing.includes(input)), own);
  };
  return Math.ceil(rowsIn(plan, true) / ROWS_PER_RECURSIVE_ROW);
}

/** Defines the tables of WITH at the top of a plan once, for all stages. Gives the plan below them, and its context. */
function belowShares(plan: Plan, context: OperatorContext): [Plan, OperatorContext] {
  if (plan.kind !== 'share' || growsWithDefinition(plan)) return [plan, context];
  return belowShares(plan.input, defineShare(plan, context).below);
}

/**
 * Gives what `read` makes of a plan, of which it wants only the first `wanted` rows. Over a recursion it is called for
 * each stage, with all the rounds so far, until it has enough. What the earlier calls took is freed.
 */
export async function readFirstRows<Rows>(
  context: OperatorContext,
  plan: Plan,
  wanted: number,
  read: (plan: Plan, context: OperatorContext) => Promise<Rows>,
  countOf: (rows: Rows) => number,
): Promise<Rows> {
  const loops = Number.isFinite(wanted) ? recursionsFeeding(plan) : [];
  if (loops.length === 0) return read(plan, context);
  const { memory } = context.execution;
  const [reader, below] = belowShares(plan, context);
  const recursions = loops.map((loop) => new StagedRecursion(loop, memory));
  const overrides = new Map(below.scope.overrides);
  for (const [index, loop] of loops.entries()) overrides.set(loop, (inner) => recursions[index].open(inner));
  const work = workBeside(reader);
  const readStage = async (): Promise<Rows> => {
    const rows = await read(reader, below.with({ overrides }));
    if (countOf(rows) < wanted && recursions.some((recursion) => recursion.hasMore())) throw TOO_FEW;
    return rows;
  };
  for (;;) {
    for (const recursion of recursions) recursion.beginStage(wanted, work);
    try {
      return await memory.undoOnFailure(readStage);
    } catch (error) {
      if (error !== TOO_FEW) throw error;
    }
  }
}

/** Opens a query's plan and has `write` run its pipelines. Over a recursion it does so for each stage, so that rows stream. */
export async function writeInStages(
  context: OperatorContext,
  plan: Plan,
  write: (pipelines: Pipeline[]) => Promise<void>,
): Promise<void> {
  const { memory, options } = context.execution;
  const loop = options.isPaced ? streamedRecursion(plan) : undefined;
  if (!loop) return write(await context.open(plan));
  const [reader, below] = belowShares(plan, context);
  const recursion = new StagedRecursion(loop, memory, true);
  const stage = below.with({ overrides: new Map([[loop, (inner) => recursion.open(inner)]]) });
  const work = workBeside(reader);
  let rows = FIRST_STREAMED_ROWS;
  do {
    recursion.beginStage(0, Math.max(rows, work));
    await memory.borrow(async () => write(await stage.open(reader)));
    rows = Math.min(4 * rows, MAX_STREAMED_ROWS);
  } while (recursion.hasMore());
}
