package calendar_test

import (
	"fmt"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
)

func ExampleAlign() {
	aligned, errs := calendar.Align(calendar.Frame{}, calendar.Period{}, []calendar.Input{
		{Name: "load", Timing: calendar.Timing{Step: time.Hour}, Length: 8760, IsLoad: true},
		{Name: "wind", Timing: calendar.Timing{Start: time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC), Step: time.Hour}, Length: 8760 + 8784},
	})
	fmt.Println(aligned.Calendar.Steps, aligned.Years, errs)
	fmt.Println(aligned.Notes)
	// Output:
	// 8760 [2019 2020] []
	// [wind: 29 February is dropped in 2020 to fit the study year]
}
