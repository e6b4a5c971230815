import { BIGINT, DATE, decimal, type Field, INTEGER, type SqlType, VARCHAR } from '../planner/types.js';

export const TPCH_TABLES = [
  'region',
  'nation',
  'supplier',
  'customer',
  'part',
  'partsupp',
  'orders',
  'lineitem',
] as const;

export type TpchTable = (typeof TPCH_TABLES)[number];

/** Keys pass 2^31 at large scales. */
const KEY = BIGINT;
const AMOUNT = decimal(15, 2);

function fields(types: Record<string, SqlType>): readonly Field[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

/** Each table's columns, in the order of its `.tbl` file. None holds a NULL. */
export const TPCH_SCHEMAS: Readonly<Record<TpchTable, readonly Field[]>> = {
  region: fields({ r_regionkey: KEY, r_name: VARCHAR, r_comment: VARCHAR }),
  nation: fields({ n_nationkey: KEY, n_name: VARCHAR, n_regionkey: KEY, n_comment: VARCHAR }),
  supplier: fields({
    s_suppkey: KEY,
    s_name: VARCHAR,
    s_address: VARCHAR,
    s_nationkey: KEY,
    s_phone: VARCHAR,
    s_acctbal: AMOUNT,
    s_comment: VARCHAR,
  }),
  customer: fields({
    c_custkey: KEY,
    c_name: VARCHAR,
    c_address: VARCHAR,
    c_nationkey: KEY,
    c_phone: VARCHAR,
    c_acctbal: AMOUNT,
    c_mktsegment: VARCHAR,
    c_comment: VARCHAR,
  }),
  part: fields({
    p_partkey: KEY,
    p_name: VARCHAR,
    p_mfgr: VARCHAR,
    p_brand: VARCHAR,
    p_type: VARCHAR,
    p_size: INTEGER,
    p_container: VARCHAR,
    p_retailprice: AMOUNT,
    p_comment: VARCHAR,
  }),
  partsupp: fields({
    ps_partkey: KEY,
    ps_suppkey: KEY,
    ps_availqty: INTEGER,
    ps_supplycost: AMOUNT,
    ps_comment: VARCHAR,
  }),
  orders: fields({
    o_orderkey: KEY,
    o_custkey: KEY,
    o_orderstatus: VARCHAR,
    o_totalprice: AMOUNT,
    o_orderdate: DATE,
    o_orderpriority: VARCHAR,
    o_clerk: VARCHAR,
    o_shippriority: INTEGER,
    o_comment: VARCHAR,
  }),
  lineitem: fields({
    l_orderkey: KEY,
    l_partkey: KEY,
    l_suppkey: KEY,
    l_linenumber: INTEGER,
    l_quantity: AMOUNT,
    l_extendedprice: AMOUNT,
    l_discount: AMOUNT,
    l_tax: AMOUNT,
    l_returnflag: VARCHAR,
    l_linestatus: VARCHAR,
    l_shipdate: DATE,
    l_commitdate: DATE,
    l_receiptdate: DATE,
    l_shipinstruct: VARCHAR,
    l_shipmode: VARCHAR,
    l_comment: VARCHAR,
  }),
};

export function isTpchTable(name: string): name is TpchTable {
  return Object.hasOwn(TPCH_SCHEMAS, name);
}

/** The columns of a refresh set's file of orders to delete. */
export const DELETED_KEYS: readonly Field[] = TPCH_SCHEMAS.orders.slice(0, 1);
