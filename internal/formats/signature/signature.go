package signature

import "regexp"

// Antares is the message for any file of an Antares study.
const Antares = "this is part of an Antares study, which is not read as a whole; save its clusters and links as tables (each list.ini has a cluster's unitcount and nominalcapacity), " +
	`and read its series, which have a column for each year, in a stage "series" with layout = "column_per_year"`

const (
	matpowerStep  = `, and read that in a stage "matpower"`
	rawConversion = "export it as PSS/E RAW, convert that in MATLAB or Octave with MATPOWER's psse2mpc('case.raw', 'case.m')" + matpowerStep
)

// formats pairs a pattern for the start of each format's files with its message.
var formats = []struct {
	pattern *regexp.Regexp
	message string
}{
	{
		// The first record is a change code, the base in MVA, the revision, two flags and the frequency.
		regexp.MustCompile(`\A\s*(@!\s*IC\b|[01][ ,]+[\d.]+[ ,]+(2[3-9]|3\d)[ ,]+-?[01][ ,]+-?[01][ ,]+[56]0(\.0*)?\s*(/|\r?\n)|[01][ ,]+[\d. ,]+/\s*PSS)|(?im:^\s*0\s*/\s*end of bus data)`),
		"this is a PSS/E RAW file, which is not read; convert it in MATLAB or Octave with MATPOWER's psse2mpc('case.raw', 'case.m')" + matpowerStep,
	},
	{regexp.MustCompile(`\A\s*\{(?s:.*)"caseid"\s*:`), "this is a PSS/E RAWX file, which is not read; " + rawConversion},
	{regexp.MustCompile(`(?m)\A\s*\[antares\]|^nominalcapacity *= *\d|^transmission-capacities *= *\w|^\[general\]\s+mode *= *(Economy|Adequacy)`), Antares},
	{
		regexp.MustCompile(`(?m)^BUS DATA FOLLOWS`),
		"this is a file in the IEEE Common Data Format, which is not read; convert it in MATLAB or Octave with MATPOWER's cdf2mpc('case.txt', 'case.m')" + matpowerStep,
	},
	{regexp.MustCompile(`(?ms)\A\s*(#[^\n]*\n\s*)*title\s*$.*^solution parameters`), "this is a PSLF EPC file, which is not read; " + rawConversion},
	{regexp.MustCompile(`(?im)^(DATA *\(Bus *,|Bus *\(Number *,)`), "this is a PowerWorld auxiliary file, which is not read; " + rawConversion},
	{regexp.MustCompile(`(?m)^\$\$General;`), "this is a PowerFactory DGS file, which is not read; " + rawConversion},
	{regexp.MustCompile(`\A##C \d{4}\.\d\d\.\d\d`), "this is a UCTE-DEF file, which is not read; load it in a tool that reads it, " + rawConversion},
	{regexp.MustCompile(`\A\s*<(?s:.*)xmlns:cim=`), "this is a CIM (CGMES) file, which is not read; load it in a tool that reads it, " + rawConversion},
	{
		regexp.MustCompile(`"_class"\s*:\s*"pandapowerNet"`),
		"this is a pandapower network, which is not read; write it with pandapower's to_mpc(net, 'case.mat'), then with MATPOWER's savecase('case.m', loadcase('case.mat'))" + matpowerStep,
	},
	{
		regexp.MustCompile(`(?m)^\s*ppc\[.baseMVA.\]`),
		"this is a PYPOWER case, which is not read; write it with PYPOWER's savecase('case.mat', ppc), then with MATPOWER's savecase('case.m', loadcase('case.mat'))" + matpowerStep,
	},
	{
		regexp.MustCompile(`\AMATLAB \d\.\d MAT-file`),
		"this is a MAT-file, which is not read; write a case as text with MATPOWER's savecase('case.m', loadcase('case.mat'))" + matpowerStep,
	},
	{
		regexp.MustCompile(`\A.HDF\r\n`),
		`this is an HDF5 or NetCDF file; read a .pras file in a stage "pras", write a PyPSA network with export_to_csv_folder for a stage "pypsa", and save other data as CSV or Parquet`,
	},
}

// Describe returns the format and conversion steps for a file that begins with start, or "" if no signature matches.
func Describe(start []byte) string {
	const maxSampleBytes = 4 << 10
	for _, format := range formats {
		if format.pattern.Match(start[:min(len(start), maxSampleBytes)]) {
			return format.message
		}
	}
	return ""
}
