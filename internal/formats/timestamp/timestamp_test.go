package timestamp

import (
	"fmt"
	"testing"
	"time"
)

func ExampleParse() {
	s, ok := Parse("27.10.2019 13:00 - 27.10.2019 13:15", DayFirst)
	fmt.Println(time.Unix(s.Wall(), 0).UTC().Format(time.DateTime), s.Span, ok)
	// Output: 2019-10-27 13:00:00 900 true
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{
		"1000/1/1/1/17 ", "2019-10-27T13:00:00", "2019-10-27 13:00:00", "2019-10-27 13:00:00.000Z", "2019-10-27T13:00+0000",
		"10/27/2019 1:00 PM UTC", "27.10.2019 13:00", "10/27/2019 1:00:00 PM", "27/10/19 13:00", "2019/10/27 13:00:00",
		"27-Oct-2019 13:00", `"Sunday, October 27, 2019 1:00 pm"`, "20191027:1300", "201910271300", "27/10/2019,13:00",
		"2019,10,27,13,0", "2019-10-27,13", "10/27/2019,14", "10/27/2019 14:00", "2019,10,27,14",
		"27.10.2019 13:00 - 27.10.2019 14:00", "2019-10-27,13:00-14:00", "43765.541667", "1572181200000",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, ok := ParseAnyOrder(text)
		if general, _ := parseGeneral(text, DayFirst); ok && !s.NeedsOrder && s != general {
			t.Errorf("%q: fast path gives %+v, general parser gives %+v", text, s, general)
		}
		expected, err := time.Parse(time.RFC3339, text)
		if offBy := s.Wall() - int64(s.Offset) - expected.Unix(); ok && err == nil && s.Span == 0 && offBy != 0 && expected.Second() != 59 {
			t.Errorf("%q is off by %d seconds", text, offBy)
		}
	})
}
