import { isGeneratorFunction } from 'node:util/types';
import { QuernError } from '../../planner/errors.js';
import { invalidOption } from '../session/options.js';
import { UserFunction } from './run/call.js';

const MAY_BE_ASYNC = ['mapPartition', 'reduceGroup', 'coGroup'];

/** A generator function is no class, though its prototype inherits `map`, `flatMap` and `reduce` from Node 22 on. */
function isClassWith(target: unknown, method: string): target is new () => unknown {
  if (isGeneratorFunction(target)) return false;
  return typeof target === 'function' && typeof target.prototype?.[method] === 'function';
}

/** Numbers a program's functions in the order that it gives them, which a replay of the program repeats. */
export class FunctionTable {
  count = 0;
  /** A hash of the functions so far, by which a replay that took another way is noticed. */
  fingerprint = 0;
  private readonly kept: { readonly user: UserFunction; readonly fingerprint: number }[] = [];

  /** Only a replay `keeps` them. Elsewhere they live as long as their DataSets. */
  constructor(private readonly keeps: boolean) {}

  add(target: unknown, method: string, operator: string): UserFunction {
    const body = typeof target === 'function' ? target : (target as Record<string, unknown> | null)?.[method];
    if (isClassWith(target, method))
      throw invalidOption(`the function of ${operator}`, `an instance, as in new ${target.name}()`, 'a class');
    if (typeof body !== 'function')
      throw invalidOption(`the function of ${operator}`, `a function, or an object with the method ${method}`, target);
    if (body.constructor.name.startsWith('Async') && !MAY_BE_ASYNC.includes(operator)) {
      throw new QuernError('UNSUPPORTED', `the function of ${operator} cannot be async`, {
        hint: `those of ${MAY_BE_ASYNC.join(', ')} can`,
      });
    }
    return this.number(target as object, method, operator, String(body));
  }

  /** Gives any object an id, by which each thread finds its own. */
  addValue(value: object): UserFunction {
    return this.number(value, '', 'parameters', '');
  }

  /** The functions, if this table once had the same as another. */
  matching({ count, fingerprint }: Pick<FunctionTable, 'count' | 'fingerprint'>): UserFunction[] | undefined {
    return count === 0 || this.kept[count - 1]?.fingerprint === fingerprint
      ? this.kept.map(({ user }) => user)
      : undefined;
  }

  private number(target: object, method: string, operator: string, source: string): UserFunction {
    const user = new UserFunction(this.count++, target, method, operator);
    const text = `${operator} ${source}`;
    for (let index = 0; index < text.length; index++)
      this.fingerprint = Math.imul(this.fingerprint ^ text.charCodeAt(index), 16777619);
    if (this.keeps) this.kept.push({ user, fingerprint: this.fingerprint });
    return user;
  }
}
