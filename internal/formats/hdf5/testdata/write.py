"""Writes this folder's synthetic HDF5 files with h5py. Run it here.

Given paths, it prints instead a digest of each file's values as h5py reads them, as in digests.txt.
"""

import hashlib
import os
import sys

import h5py
import numpy as np


def digest(path):
    """Hashes every dataset, in order of name: numbers as doubles by row, and records field by field."""
    total = hashlib.sha256()
    with h5py.File(path) as file:
        for group in sorted(file):
            for name in sorted(file[group]):
                values = file[group][name][()]
                for field in sorted(values.dtype.names or ()):
                    total.update(b"".join(text + b"\n" for text in values[field]))
                if not values.dtype.names:
                    total.update(values.astype("<f8").tobytes())
    return total.hexdigest()


# Rows 8 to 29 are alike, and so are whole chunks of them.
rows, columns = np.mgrid[:37, :5]
matrix = np.where((rows >= 8) & (rows < 30), 8, rows) * 3 + columns


def write_kinds(path, **layout):
    with h5py.File(path, "w", **layout) as file:
        file.attrs.update({f"note {i}": i for i in range(40)}, long=np.zeros(600))
        file.attrs["flag"] = True
        file.attrs["variable"] = "señal"
        file.attrs["fixed"] = np.bytes_("MW")
        file.attrs["count"] = np.int16(-7)
        file.attrs["listed"] = [2.5]
        group = file.create_group("matrices")
        for name, options in {
            "contiguous": dict(dtype="<i8"),
            "big_endian": dict(dtype=">u2"),
            "single": dict(dtype=">f4"),
            "bytes": dict(dtype="i1"),
            "chunked": dict(dtype="<u4", chunks=(16, 2)),
            "deflated": dict(dtype="<f8", chunks=(4, 5), compression="gzip"),
            "shuffled": dict(dtype="<i4", chunks=(4, 3), compression="gzip", shuffle=True),
            "only_shuffled": dict(dtype="<f8", chunks=(20, 5), shuffle=True),
            "deep_index": dict(dtype="u1", chunks=(1, 2)),
            "oversized": dict(dtype="<i2", chunks=(64, 8), maxshape=(None, None), compression="gzip"),
        }.items():
            group.create_dataset(name, data=matrix, **options)
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        compact.set_layout(h5py.h5d.COMPACT)
        group.create_dataset("compact", data=matrix, dtype="<i2", dcpl=compact)
        partial = group.create_dataset("partial", matrix.shape, "<f8", chunks=(2, 5), fillvalue=-1, compression="gzip")
        partial[:8], partial[30:] = matrix[:8], matrix[30:]
        file.create_dataset("unwritten", (3, 2), "<f8", fillvalue=0.5)
        record = np.dtype([("name", "S8"), ("size", "<f8"), ("area", h5py.string_dtype())])
        records = np.array([(b"12345678", 1, "Zürich"), (b"b", 2, ""), (b"b", 2, "")], record)
        file.create_dataset("records", data=records, compression="gzip")
        for i in range(60):
            file[f"many/member {i}"] = file["unwritten"]
        file["ünï/cöde"] = file["unwritten"]


def write_refused():
    with h5py.File("refused.h5", "w", libver="earliest") as file:
        file.create_dataset("lzf", data=matrix, compression="lzf")
        file.create_dataset("fletcher", data=matrix, fletcher32=True)
        file.create_dataset("cube", (2, 2, 2), "u1")
        file.create_dataset("half", (2,), "<f2")
        file.create_dataset("external", (2,), "u1", external="values.bin")
        file.create_dataset("ragged", (2,), h5py.vlen_dtype("u1"))
        file.create_dataset("vast", (2**20, 2**20), "u1", chunks=(64, 64))
        file["boolean"] = [True]
        file["soft"] = h5py.SoftLink("/lzf")
        file["type"] = np.dtype("<f8")
        file.create_dataset("named", (2,), file["type"])
    h5py.File("latest.h5", "w", libver="latest").close()


for path in sys.argv[1:]:
    print(digest(path), os.path.basename(path))
if len(sys.argv) == 1:
    write_kinds("kinds.h5", libver="earliest", userblock_size=512)
    write_kinds("kinds_1_8.h5", libver=("v108", "v108"), track_order=True)
    write_refused()
