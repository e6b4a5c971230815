// JavaScript's own functions, such as JSON.parse, cannot be metered, and take seconds on a huge value. So a worker notes
// when it is inside such a call. There it holds no lock and writes no shared memory, and can be ended safely.

/** Runs work that may not stop when asked. */
export type Guard = <Result>(work: () => Result) => Result;

const [OUTSIDE, INSIDE, CONDEMNED] = [0, 1, 2];

/** The word that a worker shares with its pool. It lies outside the heap, which a dying thread must not write. */
export function newGuardWord(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function workerGuard(word: Int32Array): Guard {
  return (work) => {
    Atomics.store(word, 0, INSIDE);
    try {
      return work();
    } finally {
      if (Atomics.compareExchange(word, 0, INSIDE, OUTSIDE) === CONDEMNED) Atomics.wait(word, 0, CONDEMNED);
    }
  };
}

/** If the thread is inside guarded work, makes sure that it never leaves, and gives true. */
export function condemn(word: Int32Array): boolean {
  return Atomics.compareExchange(word, 0, INSIDE, CONDEMNED) === INSIDE;
}
