export interface TblFile {
  /** Its fields end in `|`, and it has no header and no quotes. */
  readonly path: string;
  /** Each type is spelt as in standard SQL. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
}

export interface TblTable extends TblFile {
  readonly name: string;
}

export type AnswerRows = readonly (readonly unknown[])[];

/** One session of an engine. It is given one statement at a time. */
export interface AdapterConnection {
  /** Gives a query's rows as arrays, or a function that converts them later, outside the timing. */
  query(sql: string): Promise<AnswerRows | (() => AnswerRows | Promise<AnswerRows>) | undefined>;
  close?(): unknown;
}

/** An engine, as the benchmark sees it. */
export interface Adapter {
  readonly name: string;
  readonly version?: string;
  /** Creates the eight tables and fills them. */
  load(tables: readonly TblTable[]): Promise<unknown>;
  connect(): AdapterConnection | Promise<AdapterConnection>;
  /** An item for FROM that reads the file. Without it, the refresh functions spell their rows out. */
  scan?(file: TblFile): string;
  close?(): unknown;
}

export interface AdapterSettings {
  readonly scale: number;
  readonly threads: number;
  /** The tables must last, as they do with `--database`. */
  readonly isDurable: boolean;
  /** An empty folder, which is removed afterwards. */
  readonly folder: string;
}

export type OpenAdapter = (settings: AdapterSettings) => Adapter | Promise<Adapter>;
