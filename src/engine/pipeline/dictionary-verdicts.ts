import type { ColumnId, Expression } from '../../../planner/expression.js';
import { isVolatile, operandsOf } from '../../../planner/traverse.js';
import type { SqlType } from '../../../planner/types.js';
import type { Dictionary } from '../../columns/batch.js';
import { type I32, i32 } from '../../wasm/terms.js';
import { compile } from '../codegen/expression.js';
import { Program } from '../codegen/program.js';
import { Site } from '../codegen/site.js';
import { codedText } from '../codegen/storage.js';
import { isTrue, plainShape } from '../codegen/value.js';

const FOR_NULL = 256;

/**
 * Has each thread work out a predicate for every entry of a small dictionary, before its first morsel. Gives the offset
 * in the state of the verdicts, 255 or 0 by code and then at 256 for NULL. A predicate that could fail gives undefined,
 * since an entry may belong to no row that the query reads.
 */
export function dictionaryVerdicts(
  program: Program,
  predicate: Expression,
  id: ColumnId,
  dictionary: Dictionary,
): number | undefined {
  if (isVolatile(predicate)) return undefined;
  if (callsFunction(predicate)) {
    const trial = new Program(program.environment, program.scratchOwner);
    generate(trial, predicate, id, dictionary);
    if (trial.failures.length > 0 || trial.hostCalls.length > 0) return undefined;
  }
  return generate(program, predicate, id, dictionary);
}

function generate(program: Program, predicate: Expression, id: ColumnId, dictionary: Dictionary): number {
  const table = program.reserve(FOR_NULL + 1);
  const site = new Site(program.setUpRoutine);
  const { code, state } = site;
  const shape = plainShape(typeOfColumn(predicate) as SqlType);
  code.forRange(0, dictionary.count + 1, (index) => {
    const isNull: I32 = code.let(index.eq(dictionary.count));
    const text = {
      ...codedText(site, shape, dictionary, code.let(isNull.select(i32(0), index))),
      coded: undefined,
      isNull,
    };
    const holds = isTrue(compile(site, predicate, new Map([[id, () => text]])));
    code.store('int8', state.add(isNull.select(i32(FOR_NULL), index)), i32(0).sub(holds), table);
  });
  return table;
}

function callsFunction(expression: Expression): boolean {
  return expression.kind === 'call' || expression.kind === 'cast' || operandsOf(expression).some(callsFunction);
}

function typeOfColumn(expression: Expression): SqlType | undefined {
  return expression.kind === 'column' ? expression.type : operandsOf(expression).map(typeOfColumn).find(Boolean);
}
