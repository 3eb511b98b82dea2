package table

import (
	"math"
	"testing"
)

func TestTimesOfDay(t *testing.T) {
	for cell, want := range map[string]float64{
		"8:30": 8.5, "08:30:36": 8.51, "8h30": 8.5, "8h": 8, "8:30 Uhr": 8.5, "12:15 AM": 0.25, "12 pm": 12, "1:30\u202fp.m.": 13.5, "26:00": 26,
		"8": -1, "8.30": -1, "8:60": -1, "13 PM": -1, "": -1,
	} {
		if got, ok := ClockHours(cell); ok != (want >= 0) || ok && !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("%q gives %v and %v, want %v", cell, got, ok, want)
		}
	}
}
