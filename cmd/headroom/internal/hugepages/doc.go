// Package hugepages requests transparent huge pages for the first 256 MB of the heap, which Linux
// often provides only on request.
//
// On a virtual machine with transparent_hugepage=madvise it avoids two thirds of the page faults of a
// short run. That saves 11% of the CPU time of a cached rerun (69 to 61 ms for 200 stages) and 7% of a
// short cold run (133 to 123 ms), and adds 3 to 5 MB of peak memory (medians of 40 alternating runs).
// Runs of several seconds gain nothing measurable.
//
// It imports only syscall and unsafe, so that it is initialised before the packages that allocate.
package hugepages
