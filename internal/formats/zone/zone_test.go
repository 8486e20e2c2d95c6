package zone

import (
	"fmt"
	"testing"
)

func ExampleStandard() {
	sydney, _ := Load("Australia/Sydney")
	fmt.Println(Standard(sydney))
	// Output: UTC+10:00
}

func TestLoad(t *testing.T) {
	for name, hours := range map[string]float64{
		"": 0, "utc": 0, "UTC+1": 1, "GMT-5": -5, "-05:00": -5, "+0530": 5.5, "-7.0": -7, "Etc/GMT-1": 1,
		"CET": 1, "EPT": -5, "Europe/Dublin": 0, "America/Chicago": -6,
	} {
		if zone, err := Load(name); err != nil || float64(StandardOffset(zone)) != hours*3600 {
			t.Errorf("%q is %v, %v; expected %v hours from UTC", name, Standard(zone), err, hours)
		}
	}
	for _, name := range []string{"Local", "IST", "Rome", "UTC+15", "+01:75"} {
		if zone, err := Load(name); err == nil {
			t.Errorf("%q is %v, expected an error", name, zone)
		}
	}
}
