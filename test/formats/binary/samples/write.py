"""Writes the samples that come from pyarrow. Run it in this folder."""
import datetime
import uuid

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.feather as feather
import pyarrow.parquet as pq


def both(name, **columns):
    pq.write_table(pa.table(columns), f"{name}.parquet")
    feather.write_feather(pa.table(columns), f"{name}.arrow", compression="uncompressed")


def int96(name, values, unit):
    table = pa.table({"t": pa.array(values, pa.timestamp(unit))})
    pq.write_table(table, f"{name}.parquet", use_deprecated_int96_timestamps=True, row_group_size=1)


both(
    "durations",
    n=[1, 2],
    s=pa.array([90, None], pa.duration("s")),
    ns=pa.array([-1000, 7_200_000_000_000], pa.duration("ns")),
    inside=pa.array([[("k", [1500])], []], pa.map_(pa.string(), pa.list_(pa.duration("ms")))),
)
both("fine-durations", ns=pa.array([1001], pa.duration("ns")))
int96("int96-nanos", [0, 1_700_000_000_123_456_789], "ns")
int96("int96-distant", [datetime.datetime(9999, 12, 31)], "us")

ids = pa.array([uuid.UUID(int=0x0123456789ABCDEF0123456789ABCDEF).bytes, None, bytes(16)], pa.uuid())
runs = pc.run_end_encode(pa.array(["a", "a", None]))
opaque = pa.opaque(pa.binary(), "geometry", "postgis")
columns = {
    "id": ids,
    "ids": pa.ListArray.from_arrays([0, 1, 3, 3], ids),
    "flag": pa.ExtensionArray.from_storage(pa.bool8(), pa.array([0, 7, None], pa.int8())),
    "json": pa.array(['{"a":1}', None, "2"], pa.json_()),
    "tensor": pa.ExtensionArray.from_storage(
        pa.fixed_shape_tensor(pa.int32(), [1, 2]), pa.array([[0, 1], [2, 3], [4, 5]], pa.list_(pa.int32(), 2))
    ),
    "opaque": pa.ExtensionArray.from_storage(opaque, pa.array([b"x", None, b"y"])),
    "runs": runs,
    "short_runs": pc.run_end_encode(pa.array([1.5, 2.5, 2.5]), run_end_type=pa.int16()),
    "inner_runs": pa.StructArray.from_arrays([runs], ["r"]),
    "list_runs": pa.RunEndEncodedArray.from_arrays(pa.array([2, 3], pa.int64()), pa.array([[1], [2, 3]])),
}
feather.write_feather(pa.table(columns), "extensions.arrow", compression="uncompressed", chunksize=2)

rows = range(5000)
paged = pa.table(
    {
        "id": pa.array(rows, pa.int32()),
        "text": [str(i % 10) if i % 7 else None for i in rows],
        "list": [[i % 3] for i in rows],
    }
)
pq.write_table(paged, "page-index.parquet", use_dictionary=["text", "list.list.element"], write_page_index=True, max_rows_per_page=500)
