import { defineConfig } from 'vitest/config';

/** These work on hundreds of thousands of rows, or on many random queries. `npm run test:slow` runs them. */
export const SLOW_TESTS = [
  'test/catalog/folder-kills.test.ts',
  'test/cli/tpch-benchmark.test.ts',
  'test/catalog/stored-objects.test.ts',
  'test/cli/tpch.test.ts',
  'test/codecs/files.test.ts',
  'test/codecs/large.test.ts',
  'test/differential/slice.test.ts',
  'test/engine/operators.test.ts',
  'test/engine/recursion.test.ts',
  'test/engine/spill.test.ts',
  'test/filesystems/commit-kills.test.ts',
  'test/robustness/long-functions.test.ts',
  'test/robustness/memory.test.ts',
  'test/robustness/stopping.test.ts',
  'test/session/one-reading.test.ts',
  'test/session/large-changes.test.ts',
  'test/stages/stages.test.ts',
  'test/tpch/generate.test.ts',
];

/** These replace no module and count no resource, so they can share a process and load the sources once. */
const SHARING_TESTS = ['planner', 'columns', 'codecs', 'formats', 'sql', 'engine/functions'].map(
  (folder) => `test/${folder}/**/*.test.ts`,
);
const OWN_SUITES = ['test/services/**', 'test/package/**', 'test/docs/**', 'test/cluster/**'];

export const RUN = { maxWorkers: '100%', globalSetup: ['test/support/build.ts'] };
export const EACH_FILE = { setupFiles: ['test/support/offline.ts'], testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    ...RUN,
    projects: [
      { test: { ...EACH_FILE, name: 'sharing', include: SHARING_TESTS, exclude: SLOW_TESTS, isolate: false } },
      {
        test: {
          ...EACH_FILE,
          name: 'isolated',
          include: ['test/**/*.test.ts'],
          exclude: [...SHARING_TESTS, ...SLOW_TESTS, ...OWN_SUITES],
        },
      },
    ],
  },
});
