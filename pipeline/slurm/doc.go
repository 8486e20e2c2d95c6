// Package slurm computes a study's chunks on a Slurm cluster.
//
// The coordinator, which is the process that runs the study, groups chunks
// into tasks and submits them as job arrays. Each task runs a copy of the same
// program, which calls [RunTask]. The two sides exchange only checksummed files in
// a shared directory, and only the coordinator opens the cache. How chunks are
// cut, cached and merged is left to package pipeline, so the result is that of
// a local run.
package slurm
