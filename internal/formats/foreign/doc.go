// Package foreign describes a system read from another tool's files, over one horizon and in headroom's terms and
// units. The PRAS and PyPSA readers produce it, and one importer consumes it.
package foreign
