package xlsx

import "testing"

func TestNumberFormats(t *testing.T) {
	for _, test := range []struct{ stored, format, expected string }{
		{"0.081", "0%", "8.1%"}, {"0.001", "0%", "0.1%"}, {"1", "0%", "100%"}, {"0", `0%;-0%;"-"`, "0%"}, {"-0.5", "[Red]0.0%", "-50%"},
		{"8.1", `0.0"%"`, "8.1"}, {"8.1", `0.0\%`, "8.1"}, {"7", "000", "007"}, {"50", `0 "h"`, "50"}, {"50", "#,##0 MWh", "50"},
		{"50", "General", "50"}, {"50", `[$-409]General" days"`, "50"}, {"1500", "0.0E+00", "1500"},
		{"43466.5", "dd.mm.", "2019-01-01 12:00:00"}, {"43466", "[$-F800]dddd", "2019-01-01 00:00:00"}, {"0.25", "h:mm:ss.000", "06:00:00"},
	} {
		if actual := parseNumberFormat(test.format).formatValue(test.stored, false); actual != test.expected {
			t.Errorf("%+v gives %q", test, actual)
		}
	}
}
