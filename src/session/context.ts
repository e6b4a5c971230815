import type { Parameters } from '../../planner/bind/environment.js';
import type { Macros } from '../../planner/bind/expand-macros.js';
import type { SqlRules } from '../../planner/bind/rules.js';
import type { TableStatistics } from '../../planner/catalog.js';
import type { Prepare } from '../../planner/parse/syntax.js';
import type { Catalog } from '../catalog/catalog.js';
import { StatementCatalog } from '../catalog/statement-catalog.js';
import type { Transaction } from '../catalog/transaction.js';
import type { Cluster } from '../cluster/cluster.js';
import type { ValueOptions } from '../columns/values.js';
import type { FileSystem } from '../contracts/file-system.js';
import type { Format } from '../contracts/format.js';
import type { ProgressMeter } from '../contracts/progress.js';
import type { Program } from '../contracts/row-function.js';
import type { OutputFormat } from '../contracts/writer.js';
import type { StatementSettings } from '../engine/api.js';
import type { Engine } from '../engine/engine.js';
import type { Confinement } from '../filesystems/confined.js';
import type { Storage } from '../filesystems/storage.js';

/** What lasts from one statement to the next. */
export interface Session {
  readonly engine: Engine;
  /** Where queries run, if not here. */
  readonly cluster?: Cluster;
  readonly catalog: Catalog;
  /** Users' formats, latest first. */
  readonly formats: Format[];
  readonly outputFormats: OutputFormat[];
  /** Users' file systems, by URL scheme in lower case. */
  readonly fileSystems: Map<string, FileSystem>;
  /** Hadoop's configuration, and the connections of the built-in file systems. */
  readonly storage: Storage;
  readonly values: ValueOptions;
  readonly tempDir: string;
  /** Without it, any file may be read or written. */
  readonly confinement?: Confinement;
  /** Files that the caller writes from results, such as the command line's plan. No statement may read or write them. */
  readonly reports: string[];
  /** Files that the caller read SQL from. They are inputs, which no side output may replace. */
  readonly scripts: string[];
  readonly strict: boolean;
  readonly optimize: boolean;
  readonly distort: (statistics: TableStatistics) => TableStatistics;
  /** What RESET goes back to. */
  readonly initialTimeZone: string;
  timeZone: string;
  rules: SqlRules;
  /** What PREPARE has made, by name in folded case. */
  readonly prepared: Map<string, Prepare>;
}

/** What a statement takes from its session when it starts, and keeps whatever other statements then change. */
export interface StatementBasis extends StatementSettings {
  /** Inside a transaction it is later than `now`. */
  readonly statementStart: number;
  readonly rules: SqlRules;
  readonly macros: Macros;
  readonly catalog: StatementCatalog;
}

export function basisOf({ timeZone, rules, catalog: shared }: Session, transaction?: Transaction): StatementBasis {
  const catalog = new StatementCatalog(shared, rules.searchPath, transaction);
  const statementStart = Date.now();
  return {
    timeZone,
    now: transaction?.startTime ?? statementStart,
    statementStart,
    rules,
    macros: catalog.version.namedOn(rules.searchPath).macros,
    catalog,
  };
}

/** For work that no SQL text asked for. */
export function bareContext(session: Session, signal: AbortSignal): StatementContext {
  return { session, signal, script: '', parameters: [], notify: () => undefined, ...basisOf(session) };
}

/** What one statement runs with. */
export interface StatementContext extends StatementBasis {
  readonly session: Session;
  /** The text that spans refer to. */
  readonly script: string;
  readonly parameters: Parameters;
  readonly signal: AbortSignal;
  /** The query is a view's, whose columns must not depend on the data. */
  readonly isView?: boolean;
  /** The order of the query's rows is only for show, so it may sort an undecided column as text. */
  readonly sortsUndecided?: boolean;
  /** The query's rows make a table that cannot remember that a column is undecided, and so must have none. */
  readonly forgetsUndecided?: boolean;
  /** It is bound for information_schema, whose own tables are then empty, so that a view of them ends. */
  readonly isListing?: boolean;
  /** The statement must write no file, and advance no sequence. */
  readonly readOnly?: boolean;
  readonly progress?: ProgressMeter;
  /** The functions and sinks of a DataSet program. */
  readonly program?: Program;
  /** Hears how many rows went to a destination that `isOutput`. */
  onWritten?(rowCount: number): void;
  notify(notice: string): void;
}
