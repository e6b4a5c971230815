export type { Parameters as QueryParameters } from '../planner/bind/environment.js';
export { type ErrorCode, QuernError } from '../planner/errors.js';
export type { Field, SqlType } from '../planner/types.js';
export type { ClusterOptions } from './cluster/options.js';
export { type Batch, type ColumnBuffers, type ColumnLayout, plainLayout } from './columns/batch.js';
export { buildBatch } from './columns/builder.js';
export { columnReader } from './columns/reader.js';
export type { ValueOptions } from './columns/values.js';
export type {
  DurableFiles,
  FileEntry,
  FileSystem,
  FolderMode,
  OutputFile,
  OutputFolder,
} from './contracts/file-system.js';
export type { FileTable, Format, FormatContext, FormatOptions, InputFile } from './contracts/format.js';
export type { Encoded, PartEncoder, Sink } from './contracts/sink.js';
export type { FieldFilter, Scan, ScanFilter, ScanRequest, Source, SplitReader } from './contracts/source.js';
export type { Recipe, ThreadContext } from './contracts/thread.js';
export type { Emit, FileWriter, OutputFormat, Writer } from './contracts/writer.js';
export * from './dataset/index.js';
export { objectsSource } from './formats/objects/source.js';
export { Arena } from './memory/arena.js';
export type { Connection, Transaction } from './session/connection.js';
export type { QuernOptions, QueryOptions, RegisterOptions, WriteOptions } from './session/options.js';
export type { Output } from './session/output.js';
export { formatError } from './session/places.js';
export type { ExplainOptions, PreparedStatement } from './session/prepared.js';
export type { Progress } from './session/progress.js';
export { Quern } from './session/quern.js';
export type { TableInput } from './session/register.js';
export type { ColumnHeader as Column, Outcome, Result, Row, RowOptions, Rows } from './session/result.js';
export { type Sql, sql } from './session/sql-tag.js';
export type { ResultStream } from './session/stream.js';
export type { AggregateDefinition, FunctionDefinition } from './session/user-functions.js';
