"""Write the tables of parquet_test.go as pandas, polars and pyarrow store them."""

from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

table = pd.DataFrame(
    {
        "instance": [7, 7, 7, 7, 9, 9],
        "job": [1, 1, 2, 2, 1, 1],
        "operation": [0, 1, 0, 1, 0, 1],
        "machine": [10, 20, 20, 10, 20, 10],
        "duration": [3, 2, 4, 1, 5, 6],
    }
)
table.to_parquet("pandas.parquet")
table.iloc[[3, 5, 0, 2, 4, 1]].to_parquet("unsorted.parquet", compression="zstd", row_group_size=4)
widths = {"job": "uint8", "machine": "int16", "operation": "uint32", "duration": "uint64"}
table.astype(widths).to_parquet("widths.parquet", compression="gzip", use_dictionary=False)
table.astype("float64").astype({"machine": "float32"}).to_parquet("floats.parquet", data_page_version="2.0")
table.assign(release=None).to_parquet("null-release.parquet")
named = table.assign(job="J" + table.job.astype(str), machine=table.machine.map({10: "Saw", 20: "Fräse"}))
named.astype({"job": "category", "machine": "category"}).to_parquet("category.parquet")
pl.from_pandas(named).write_parquet("polars.parquet")
hours = table.rename(columns={"duration": "Duration (h)"})
hours.assign(**{"Duration (h)": (table.duration / 10).astype("float32")}).to_parquet("float32.parquet")
decimals = pa.array([Decimal(int(value)) / 10 for value in table.duration], pa.decimal128(20, 2))
pq.write_table(pa.Table.from_pandas(hours).set_column(4, "Duration (h)", decimals), "decimal.parquet")
table.assign(instance=table.instance.astype("uint64") + (2**63 - 8)).to_parquet("uint64.parquet")
table.assign(release=pd.Timestamp("2027-01-01")).to_parquet("timestamp.parquet")

timedeltas = pd.DataFrame(
    {
        "job": pd.Categorical(["A", "B"]),
        "machine": ["Saw", "Mill"],
        "duration": pd.to_timedelta(["1h", "50 days 1s"]).as_unit("ns"),
        "release": pd.to_timedelta(["30min", None]).as_unit("s"),
        "machine_start": pd.to_timedelta(["5s", "1min"]).as_unit("us"),
    }
)
timedeltas.to_parquet("timedelta-pandas.parquet")
pl.from_pandas(timedeltas).write_parquet("timedelta-polars.parquet")
durations = timedeltas[["job", "machine", "duration"]]
durations.assign(duration=pd.to_timedelta([1_000_000_001, 250_000_000])).to_parquet("timedelta-fraction.parquet")
durations.assign(duration=-durations.duration).to_parquet("timedelta-negative.parquet")
durations.assign(release=30).to_parquet("timedelta-plain-release.parquet")
timedeltas.assign(duration=60).to_parquet("timedelta-plain-duration.parquet")
