"""Times h5py reading every dataset of a .pras file."""

import json
import sys
import time

import h5py

start = time.perf_counter()
with h5py.File(sys.argv[1]) as file:
    values = [dataset[()] for group in file.values() for dataset in group.values()]
assert values
print(json.dumps({"per_second": 1 / (time.perf_counter() - start)}))
