import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { isRunning } from '../../contracts/abandoned-files.js';

/*
 * A run is one writer's try at one commit. Its name tells when it began and which process it belongs to, so that a
 * listing is enough to know which of two runs came first, and whether one has died.
 */

/** A writer that has given no sign of life for this long counts as dead, wherever it ran. */
export const LEASE_MILLISECONDS = 10 * 60 * 1000;

/** This process's runs that are over, but could not remove their files. */
const givenUp = new Set<string>();

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 10);
}

function fromProc(read: (path: string, encoding: 'utf8') => string, path: string): string {
  try {
    return read(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

/** Process ids mean the same only on one host and in one container. */
function machine(): string {
  return digest(`${hostname()} ${fromProc(readlinkSync, 'self/ns/pid')}`);
}

/** Tells a process from a later one with its id. Empty where the system does not say when a process started. */
function birthOf(processId: number): string {
  const status = fromProc(readFileSync, `${processId}/stat`);
  if (status === '') return '';
  const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
  const [state, startTime] = [fields[0], fields[19]];
  return state === 'Z' ? 'ended' : digest(`${fromProc(readFileSync, 'sys/kernel/random/boot_id')} ${startTime}`);
}

/** Tells one write's files from all others'. */
export function newWriteId(): string {
  return randomUUID().replaceAll('-', '').slice(0, 12);
}

/** Names sort by age. */
export function newRun(): string {
  return [Date.now().toString(36), machine(), process.pid, birthOf(process.pid), newWriteId()].join('-');
}

export function giveUp(run: string): void {
  givenUp.add(run);
}

function hasEnded(place: string, processId: string, birth: string): boolean {
  if (place !== machine()) return false;
  const found = birthOf(Number(processId));
  return found === '' || birth === '' ? !isRunning(Number(processId)) : found !== birth;
}

export function isAlive(run: string, renewedAt: number): boolean {
  const [, place, processId, birth] = run.split('-');
  return !givenUp.has(run) && Date.now() - renewedAt < LEASE_MILLISECONDS && !hasEnded(place, processId, birth);
}

/** A hidden name for a folder of staged files, which tells whose they are. */
export function newStagingName(): string {
  return `.quern-${[process.pid, machine(), birthOf(process.pid), newWriteId()].join('-')}.tmp`;
}

/** Whether it is the staging folder of a process of this machine that has ended. */
export function isDeadStaging(name: string): boolean {
  const [, processId, place, birth] = /^\.quern-(\d+)-(\w+)-(\w*)-\w+\.tmp$/.exec(name) ?? [];
  return place !== undefined && hasEnded(place, processId, birth);
}
