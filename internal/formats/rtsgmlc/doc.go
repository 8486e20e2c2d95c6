// Package rtsgmlc reads a system in the directory layout of the RTS-GMLC (Barrows et al., The IEEE Reliability Test
// System: A Proposed 2019 Update, 2020).
//
// It returns every asset as the tables describe it. The caller decides how to model each generator type, and which to
// exclude.
package rtsgmlc
