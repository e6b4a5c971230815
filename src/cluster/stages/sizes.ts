import type { Field } from '../../../planner/types.js';
import { isVariableWidth } from '../../../planner/types.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';

const TEXT_BYTES = 24;
const ROW_OVERHEAD_BYTES = 4;
/** Once every slot is busy, tasks grow to this many times the smallest before there are more of them. */
export const TASK_GROWTH = 8;
/** Spark Connect takes requests of up to 128 MB. */
export const MAX_UPLOAD_BYTES = 100 * 1024 * 1024;

/** How a cluster's work is divided. Bytes are those of rows in memory. */
export interface Sizing {
  /** How many tasks can run at once. */
  readonly slots: number;
  /** The most tasks in a stage, unless it is a union's. */
  readonly maxTasks: number;
  /** Less than this is not worth starting another process for. */
  readonly taskBytes: number;
  /** The most that every task of a stage is sent, or reads again for itself. With 0, no join with keys broadcasts. */
  readonly broadcastBytes: number;
}

export function estimateBytes(rows: number, columns: readonly Field[]): number {
  const widths = columns.map(({ type }) => (isVariableWidth(type) ? TEXT_BYTES : ENCODING_BYTES[plainEncoding(type)]));
  return rows * widths.reduce((sum, width) => sum + width, ROW_OVERHEAD_BYTES);
}

/** Up to one task for each slot, and then whole waves of them. */
export function countTasks({ slots, maxTasks, taskBytes }: Sizing, bytes: number): number {
  const worthwhile = Math.max(1, Math.ceil(bytes / taskBytes));
  const waves = Math.ceil(worthwhile / TASK_GROWTH / slots);
  return Math.min(worthwhile, waves * slots, maxTasks);
}
