import { choose, coalesce, integerLiteral, isNull, not, textLiteral } from '../construct.js';
import type { Call, Expression } from '../expression.js';
import { fieldOf } from '../fields.js';
import { ignoresCase } from '../keys/key-type.js';
import type { Plan } from '../plan.js';
import { isVolatile, mapExpressions, mapOperands } from '../traverse.js';
import { isInteger, isNested, isNumber, JSON_TYPE, VARCHAR } from '../types.js';
import type { OptimizerContext } from './context.js';
import { castTo } from './expressions.js';
import { rewriteUp } from './plans.js';

type Step = string | number;

const GIVES_JSON = ['->', 'json_extract'];
const GIVES_TEXT = ['->>', 'json_extract_string'];
const SIMPLE_PATH = /^\$(?:\.\w+|\[\d{1,9}\])+$/;

/**
 * On a struct, `who -> 'geo' ->> 'zone'` becomes `who.geo.zone`, and no JSON is made. Only a path that the type is sure
 * to have is rewritten, with its keys in the exact case.
 * Sound because a step from JSON's null gives NULL, as a field of a NULL struct does. Only a last `->` tells them apart.
 */
export function readJsonAsFields(plan: Plan, context: OptimizerContext): Plan {
  const rewrite = (expression: Expression): Expression =>
    mapOperands(
      (expression.kind === 'call' && (asFields(expression, context) ?? asLength(expression, context))) || expression,
      rewrite,
    );
  return rewriteUp(plan, (node) => mapExpressions(node, rewrite));
}

/** `json_array_length` of a list is its length. */
function asLength({ name, args }: Call, context: OptimizerContext): Expression | undefined {
  const [document] = args;
  if (name !== 'json_array_length' || args.length !== 1 || document.kind !== 'cast') return undefined;
  const isList = document.type.kind === 'json' && document.operand.type.kind === 'list';
  return isList ? callOf('len', [document.operand], context) : undefined;
}

function stepsOf(key: Expression): Step[] | undefined {
  if (key.kind === 'cast' && isInteger(key.type) && isInteger(key.operand.type)) return stepsOf(key.operand);
  if (key.kind !== 'literal' || key.value === null) return undefined;
  if (isInteger(key.type)) return /^\d{1,9}$/.test(key.value) ? [Number(key.value)] : undefined;
  if (key.type.kind !== 'varchar') return undefined;
  if (!/^[$/]/.test(key.value)) return [key.value];
  if (!SIMPLE_PATH.test(key.value)) return undefined;
  return [...key.value.matchAll(/\.(\w+)|\[(\d+)\]/g)].map(([, name, index]) => name ?? Number(index));
}

/** The nested value that a document was made of, and the steps that the expression takes from it. */
function routeOf(expression: Expression, names: readonly string[]): { root: Expression; steps: Step[] } | undefined {
  if (expression.kind !== 'call' || expression.args.length !== 2 || !names.includes(expression.name)) return undefined;
  const [document, key] = expression.args;
  const root = document.kind === 'cast' && document.type.kind === 'json' ? document.operand : document;
  const before = isNested(root.type) ? { root, steps: [] } : routeOf(document, GIVES_JSON);
  const steps = before && stepsOf(key);
  return steps && { root: before.root, steps: [...before.steps, ...steps] };
}

export function callOf(
  name: string,
  args: readonly Expression[],
  { functions }: OptimizerContext,
): Expression | undefined {
  const found = functions.resolve('scalar', name, args);
  return found && { kind: 'call', type: found.returns, name: found.name, overload: found.overload, args };
}

function follow(value: Expression, step: Step, context: OptimizerContext): Expression | undefined {
  const { type } = value;
  if (typeof step === 'number')
    return type.kind === 'list' ? callOf('list_extract', [value, integerLiteral(step + 1)], context) : undefined;
  if (type.kind === 'map' && type.key.kind === 'varchar' && !ignoresCase(type.key))
    return callOf('map_extract_value', [value, textLiteral(step)], context);
  const index = type.kind === 'struct' && step !== '' ? type.fields.findIndex(({ name }) => name === step) : -1;
  return index < 0 ? undefined : fieldOf(value, index);
}

export function asFields(expression: Expression, context: OptimizerContext): Expression | undefined {
  const route = routeOf(expression, [...GIVES_JSON, ...GIVES_TEXT]);
  if (!route) return undefined;
  let [parent, value] = [route.root, route.root];
  for (const step of route.steps) {
    const child = follow(value, step, context);
    if (!child) return undefined;
    [parent, value] = [value, child];
  }
  const document = callOf('to_json', [value], context);
  if (!document) return undefined;
  if (expression.type.kind === 'varchar') {
    const { type } = value;
    if (type.kind === 'varchar' || type.kind === 'boolean' || isNumber(type)) return castTo(value, VARCHAR);
    return callOf('->>', [document, textLiteral('$')], context);
  }
  if (expression.type.kind !== 'json' || parent.type.kind !== 'struct' || isVolatile(parent)) return undefined;
  const json = coalesce(document, { kind: 'literal', type: JSON_TYPE, value: 'null' });
  return choose(not(isNull(parent)), json);
}
