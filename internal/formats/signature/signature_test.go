package signature

import (
	"strings"
	"testing"
)

func TestDescribe(t *testing.T) {
	for start, expected := range map[string]string{
		"0, 100.00, 33, 0, 0, 60.00\nTitle\n":           "psse2mpc",
		" 0,   100.00 / PSS/E-30.3\n":                   "psse2mpc",
		"@!IC,SBASE,REV\n0,100,35\n":                    "psse2mpc",
		"0 100.0\n\n\n1,'A',230\n0 / END OF BUS DATA\n": "psse2mpc",
		"[antares]\nversion = 880\n":                    "Antares",
		"[Coal]\nunitcount = 2\nnominalcapacity = 50\n": "Antares",
		"Title\nBUS DATA FOLLOWS    14 ITEMS\n":         "cdf2mpc",
		`{"_class": "pandapowerNet"}`:                   "to_mpc",
		"MATLAB 5.0 MAT-file":                           "savecase",
		"\x89HDF\r\n\x1a\n":                             `"pras"`,
		"0,100.5,33,0,0,7\n":                            "",
		"# from PSS/E and Antares\nname,capacity_mw\n":  "",
		"title\nA\n": "",
	} {
		if actual := Describe([]byte(start)); !strings.Contains(actual, expected) || expected == "" && actual != "" {
			t.Errorf("%q gives %q, expected %q", start, actual, expected)
		}
	}
}
