// Package hdf5 reads the subset of HDF5 that .pras files use, following the HDF5 File Format Specification, version 3.
//
// It supports the layouts up to HDF5 1.8: groups stored as symbol tables (h5py) or as links (Julia); compact,
// contiguous and chunked data; the deflate and shuffle filters; and integer, float, string and compound datatypes.
// Accessing any other feature returns an [*UnsupportedError] that names it. Only the checksums of deflated chunks are
// verified.
//
// Sizes declared in a file are not trusted. Each allocation is bounded by the file's length or by a fixed limit of 128
// MiB, and matrices are streamed.
package hdf5
