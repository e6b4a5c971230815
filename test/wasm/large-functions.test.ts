import { expect, it } from 'vitest';
import type { Code } from '../../src/wasm/code.js';
import { ModuleBuilder } from '../../src/wasm/module.js';
import { f64, type I32, i32, i64 } from '../../src/wasm/terms.js';

function compile(write: (code: Code, argument: I32) => void) {
  const builder = new ModuleBuilder();
  const { code, parameters } = builder.define();
  write(code, parameters[1]);
  let frameBytes = 0;
  const reserve = (bytes: number) => {
    frameBytes += bytes;
    return frameBytes - bytes;
  };
  const module = new WebAssembly.Module(Buffer.from(builder.encode(reserve), 'latin1'));
  const memory = new WebAssembly.Memory({ initial: 8, maximum: 8, shared: true });
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  return (argument: number) => (exports[0] as (state: number, argument: number) => number)(64, argument);
}

it('runs a function with more locals than V8 takes, keeping those that a loop needs again', () => {
  const run = compile((code, argument) => {
    const total = code.variable(i32(0));
    for (let part = 0; part < 12_000; part++) {
      const before = code.let(argument.add(part));
      code.forRange(0, 3, (index) => {
        code.increment(total, before);
        const [first, second] = [code.let(index.add(7)), code.let(index.add(1))];
        code.increment(total, code.let(first.sub(second)));
      });
    }
    code.return(total);
  });
  expect(run(5)).toBe(3 * 12_000 * (5 + 6 + 11_999 / 2));
});

it('keeps thousands of values alive across thousands of branches, and returns from any', () => {
  const run = compile((code, argument) => {
    const values = Array.from({ length: 8000 }, (_, index) => code.let(argument.sub(index)));
    for (const [index, value] of values.entries()) code.when(value.eq(0), () => code.return(i32(2 * index + 1)));
  });
  expect([0, 1, 4321, 7999, 8000].map(run)).toEqual([1, 3, 8643, 15_999, 0]);
});

it('jumps out of the blocks and loops around a part, with values of every type', () => {
  const run = compile((code, argument) => {
    const [rounds, long, float] = [code.variable(i32(0)), code.variable(i64(0)), code.variable(f64(0))];
    code.block((done) =>
      code.loop((again) => {
        code.increment(rounds);
        for (let step = 1; step <= 3000; step++) {
          code.set(long, long.add(2 ** 33));
          code.set(float, float.add(0.5));
          code.when(
            argument.eq(step),
            () => code.jumpIf(rounds.ltU(3), again),
            () => code.jumpIf(argument.eq(step - 2).and(rounds.eq(3)), done),
          );
        }
      }),
    );
    code.return(long.shrU(33).add(float.mul(2).toI64()).toI32());
  });
  expect([1, 1500, 2998].map(run)).toEqual([1, 1500, 2998].map((step) => 2 * (3 * step + 2)));
});

it('splits a deep chain of branches', () => {
  const run = compile((code, argument) => {
    const result = code.variable(i32(-1));
    const branch = (step: number) => {
      if (step === 1000) return;
      const found = () => {
        for (let count = 0; count < 8; count++) code.set(result, argument.mul(3).add(count));
      };
      code.when(argument.eq(step), found, () => branch(step + 1));
    };
    branch(0);
    code.return(result);
  });
  expect([0, 500, 999, 1000].map(run)).toEqual([7, 1507, 3004, -1]);
});
