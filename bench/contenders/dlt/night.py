"""One night with dlt's scd2, on its fast path for PostgreSQL: Arrow in, CSV and COPY out."""

import sys

import dlt
import pyarrow
from dlt.sources.helpers.transform import add_row_hash_to_table
from pyarrow import csv

path, night, columns = sys.argv[1:]

all_text = csv.ConvertOptions(
    column_types=dict.fromkeys(columns.split(","), pyarrow.string()),
    null_values=[""],
    strings_can_be_null=True,
)


@dlt.resource(
    write_disposition={
        "disposition": "merge",
        "strategy": "scd2",
        "row_version_column_name": "row_hash",
        "boundary_timestamp": night,
    }
)
def customers():
    yield from csv.open_csv(path, csv.ReadOptions(block_size=16 << 20), convert_options=all_text)


# dlt hashes only Python objects by itself; for Arrow it provides this step.
hashed = customers().add_map(add_row_hash_to_table("row_hash"))
dlt.pipeline("bench", destination="postgres", dataset_name="dlt").run(hashed, loader_file_format="csv")
