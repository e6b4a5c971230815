import { serialize } from 'node:v8';
import { internalError } from '../../../planner/errors.js';
import type { TpchTable } from '../../../tpch/schema.js';
import type { Program } from '../../contracts/row-function.js';
import type { Sink } from '../../contracts/sink.js';
import type { Source } from '../../contracts/source.js';
import type { Profile, RunOptions } from '../../engine/api.js';
import type { Engine } from '../../engine/engine.js';
import { tableFolder } from '../../lakehouse/folder.js';
import type { Message } from '../backend.js';
import { isExchange } from '../stages/stage.js';
import type { FileAccess } from './files.js';
import { Inbox } from './inbox.js';
import { LINE, type Order, type Report, type WrittenFile } from './order.js';
import { Outbox } from './outbox.js';
import { pack, unpack } from './packing.js';
import { sliceSource } from './slices.js';
import { type SourceInput, specialize } from './specialize.js';

/** What a task runs with: on a worker, or for the client's own stages the session's. */
export interface Host extends Pick<RunOptions, 'signal' | 'progress'> {
  readonly program?: Omit<Program, 'report'>;
  readonly engine: Engine;
  readonly fileSystem: FileAccess['fileSystem'];
  /** The client has its sources open already, and reads them whole. */
  readonly source?: RunOptions['source'];
}

type Outlets = Pick<RunOptions, 'sink' | 'onRows'> & Pick<Program, 'report'>;

/** One task of a stage: it takes all its lines, and then runs. */
export class Task {
  order?: Order;
  /** From earlier stages, each after the number of the producer that passed it on. */
  readonly reports: (readonly [sender: number, packed: string])[] = [];
  private index = 0;
  private readonly inbox: Inbox;
  private readonly cleanUps: (() => void | Promise<void>)[] = [];

  constructor(private readonly tempDir: string) {
    this.inbox = new Inbox(tempDir);
  }

  accept({ partition, line }: Message): void {
    if (line[0] === LINE.order) {
      if (this.order) throw internalError('the cluster gave one process two tasks');
      [this.order, this.index] = [unpack<Order>(line.slice(1)), partition];
    } else if (line[0] === LINE.report) {
      const [sender, packed] = line.slice(1).split(',');
      this.reports.push([Number(sender), packed]);
    } else {
      this.inbox.add(line);
    }
  }

  /** Runs the task's plan into a sink. */
  async execute(order: Order, host: Host, { sink, onRows, report }: Outlets): Promise<Profile> {
    const { plan, readings } = specialize(order.query.plan, this.index, order.tasks);
    const sources: Source[] = [];
    try {
      for (const reading of readings) sources.push(await this.open(reading, order, host));
    } catch (error) {
      await sink.abort();
      throw error;
    }
    const { timeZone, now, profile, superstep } = order;
    const { signal, progress, program: own } = host;
    const program: Program | undefined = own && { ...own, report };
    const source = (id: string): Source => sources[Number(id)];
    const options = { source, sink, timeZone, now, profile, signal, program, progress, onRows, superstep };
    return host.engine.run({ ...order.query, plan }, options);
  }

  /** Gives the task's rows as frames, then its report and those that it passes on. */
  async *run(order: Order, host: Host): AsyncIterable<Message> {
    const { index: task } = this;
    const start = performance.now();
    const files: WrittenFile[] = [];
    let sink: Sink;
    let dataFiles: Report['dataFiles'];
    if (order.folder && 'layout' in order.folder) {
      const { openDataSink } = await import('../../lakehouse/delta/write/data-files.js');
      const { path, layout } = order.folder;
      const commit = (written: Report['dataFiles']): void => {
        dataFiles = written;
      };
      sink = await openDataSink({ folder: tableFolder(path, host.fileSystem), layout, commit }, order.query.outputs);
    } else if (order.folder) {
      const { openScratchSink } = await import('./folder-files.js');
      sink = await openScratchSink(order.folder, order.query.outputs, host.fileSystem, files);
    } else {
      const outbox = new Outbox(order, task, this.tempDir);
      this.cleanUps.push(() => outbox.close());
      sink = outbox;
    }
    let rows = 0;
    let functions: string | undefined;
    const profile = await this.execute(order, host, {
      sink,
      onRows(count) {
        rows += count;
      },
      report(reports) {
        functions = serialize(reports).toString('base64');
      },
    });
    if (sink instanceof Outbox) yield* sink.frames(host.engine.heap);
    const report: Report = {
      ...{ run: order.run, task, rows, files, dataFiles, functions, profile: [...profile] },
      sentBytes: sink instanceof Outbox ? sink.sentBytes : 0,
      startMilliseconds: host.source ? 0 : start,
      workMilliseconds: performance.now() - start,
    };
    const passed = this.reports.filter(([sender]) => task === 0 || !order.broadcasts.includes(sender));
    for (const packed of [pack(report), ...passed.map(([, earlier]) => earlier)]) {
      yield { partition: order.reportPartition, line: `${LINE.report}${order.producer},${packed}` };
    }
  }

  async close(): Promise<void> {
    this.inbox.close();
    for (const cleanUp of this.cleanUps.splice(0)) await cleanUp();
  }

  private async open({ node, slice, partition }: SourceInput, order: Order, host: Host): Promise<Source> {
    if (isExchange(node)) return this.inbox.source(node, partition);
    if (host.source) return host.source(node.source);
    const portable = order.sources[node.source];
    if (portable.kind === 'sequence') {
      return sliceSource(
        (await import('../../formats/sequence.js')).sequenceSource(portable.first, portable.last),
        slice,
      );
    }
    if (portable.kind === 'tpch') {
      const { TpchSource } = await import('../../formats/tpch/source.js');
      return sliceSource(new TpchSource(portable.table as TpchTable, portable.scale), slice);
    }
    if (portable.kind === 'table')
      return (await import('./tables.js')).openTableSlice(portable, slice, host.fileSystem);
    const { openSlice } = await import('./files.js');
    const defer = (cleanUp: () => Promise<void>): void => void this.cleanUps.push(cleanUp);
    return openSlice(portable, slice, { fileSystem: host.fileSystem, tempDir: this.tempDir, defer });
  }
}
