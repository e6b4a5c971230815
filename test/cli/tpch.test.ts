import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'quern-tpch-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

function tpch(...args: string[]) {
  return spawnSync(process.execPath, ['dist/cli.cjs', 'tpch', ...args], { encoding: 'utf8' });
}

describe('quern tpch gen', () => {
  it("takes dbgen's flags, and its parts add up to dbgen's file", () => {
    expect(tpch('gen', '-s', '0.01', '-T', 'o', '-T', 'n', '-C', '2', '--threads', '3', '-o', folder).status).toBe(0);
    const names = readdirSync(folder).sort();
    expect(names).toEqual(['lineitem.tbl.1', 'lineitem.tbl.2', 'nation.tbl', 'orders.tbl.1', 'orders.tbl.2']);
    const lineitem = Buffer.concat(names.slice(0, 2).map((name) => readFileSync(join(folder, name))));
    expect(createHash('md5').update(lineitem).digest('hex')).toBe('4c6d44350a1f7974f56f5d3d7091c2be');
  });

  it('leaves the old file, and nothing else, when interrupted', async () => {
    writeFileSync(join(folder, 'orders.tbl'), 'old');
    const child = spawn(process.execPath, ['dist/cli.cjs', 'tpch', 'gen', '-s', '5', '-T', 'orders', '-o', folder]);
    await vi.waitFor(() => expect(readdirSync(folder)).toHaveLength(2), { timeout: 30_000 });
    child.kill('SIGINT');
    expect((await once(child, 'exit'))[0]).toBe(130);
    expect(readdirSync(folder)).toEqual(['orders.tbl']);
    expect(readFileSync(join(folder, 'orders.tbl'), 'utf8')).toBe('old');
  });

  it('names a folder that it cannot write to', () => {
    writeFileSync(join(folder, 'file'), '');
    const { status, stderr } = tpch('gen', '-o', join(folder, 'file'));
    expect([status, stderr]).toEqual([1, expect.stringContaining(`cannot write the TPC-H files to ${folder}`)]);
  });

  it.each([
    ['--scale 0', 'above 0'],
    ['--tables ordrs', 'The tables are region'],
    ['--part 2', '--part needs --parts'],
    ['--parts 2 --part 3', 'no part 3 of 2'],
  ])('refuses %s', (flags, message) => {
    const { status, stderr } = tpch('gen', '-o', folder, ...flags.split(' '));
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe('quern tpch run', () => {
  const outcomes = (...args: string[]) => {
    const { status, stdout, stderr } = tpch('run', '--format', 'json', ...args);
    expect(stderr).toContain('not comparable');
    return { status, stderr, results: JSON.parse(stdout) };
  };

  it("checks the answers at another scale against DuckDB's", () => {
    expect(outcomes('--scale', '0.02', '--validate').stderr).toContain('22 of 22 answers match');
  });

  it("gives the TPC's 22 answers at scale 1", () => {
    const { status, stderr, results } = outcomes('--scale', '1', '--validate');
    expect(stderr).toContain('22 of 22 answers match');
    expect([status, results[10].rows]).toEqual([0, 1048]);
  }, 300_000);

  it('fails on an answer that differs from its file', () => {
    writeFileSync(join(folder, 'q6.out'), 'revenue\n1193053.23\n');
    writeFileSync(join(folder, 'q14.out'), 'promo_revenue\n99.00\n');
    const flags = ['--scale', '0.01', '--no-load', '--queries', '6,14', '--runs', '2', '--answers', folder];
    const { status, stderr, results } = outcomes(...flags);
    expect(results).toMatchObject([
      { query: 6, valid: true, runs: { length: 2 } },
      { query: 14, valid: false },
    ]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('Q14 is wrong: row 1, column 1 is "15.48')]);
  });

  it.each(['tbl', 'csv', 'parquet'])('finds the scale of generated %s files, and fits Q11 to it', (format) => {
    const tables = 'supplier,nation,partsupp';
    expect(tpch('gen', '-s', '0.01', '-T', tables, '--parts', '2', '--format', format, '-o', folder).status).toBe(0);
    const { stderr, results } = outcomes('--data', folder, '--queries', '11');
    expect(stderr).toContain('loaded scale 0.01');
    expect(results).toMatchObject([{ query: 11, rows: 1, valid: null }]);
  });

  it.each([
    ['--queries 23', 'such as 1,3,10-22'],
    ['--scale 1 --data .', 'cannot be used with'],
  ])('refuses %s', (flags, message) => {
    const { status, stderr } = tpch('run', ...flags.split(' '));
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});
