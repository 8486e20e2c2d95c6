// Package calendar defines study years, weather years and horizons, and aligns series with them.
//
// [Align] needs only the timing and length of each series. [Alignment.Resample] then maps the values of any one of
// them to the calendar, so a caller reads only the series that it needs.
package calendar
