"""Times pandas.read_csv, with date parsing, on a file whose first column is "time"."""

import json
import os
import sys
import time

import pandas

path = sys.argv[1]
start = time.perf_counter()
frame = pandas.read_csv(path, parse_dates=["time"])
seconds = time.perf_counter() - start
assert frame["time"].dtype.kind == "M"
print(json.dumps({"per_second": os.path.getsize(path) / 1e6 / seconds}))
