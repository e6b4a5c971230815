# Merges a Parquet file of corrections into lineitem with delta-rs, and prints the milliseconds that it took.
import os
import sys
import time

import pyarrow.parquet
from deltalake import DeltaTable

table, corrections = sys.argv[1:]
start = time.perf_counter()
(
    DeltaTable(table)
    .merge(
        pyarrow.parquet.read_table(corrections),
        "t.l_orderkey = s.l_orderkey AND t.l_linenumber = s.l_linenumber",
        source_alias="s",
        target_alias="t",
        # This lets it skip files by the bounds of the corrections.
        streamed_exec=False,
    )
    .when_matched_update({"l_quantity": "s.l_quantity", "l_comment": "s.l_comment"})
    .when_not_matched_insert_all()
    .execute()
)
print(1000 * (time.perf_counter() - start), flush=True)
# The interpreter may abort while its threads end.
os._exit(0)
