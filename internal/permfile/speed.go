package permfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// applySpeed turns times into the distances that a vehicle covers in them, as the searches take a trip to last as long as its distance.
func (in *Instance) applySpeed(speed float64) error {
	switch {
	case speed != 0 && in.Kind != VRPTW:
		return in.errorf("speed has no effect on the problem %s, which has no time windows", in.Kind)
	case in.Kind != VRPTW:
	case speed == 0 && in.inHours:
		return in.errorf("the time windows are times of day, so trips need a speed; give the distance in an hour, as in --speed 40, " +
			"or leave the windows out with --problem cvrp or tsp")
	case speed == 0 && in.axes == globeAxes:
		return in.errorf("the distances are in kilometres, so the time windows require a speed; give the kilometres per unit of time, as in --speed 0.5")
	case speed != 0:
		d := &in.deliveries
		for _, times := range []*[]float64{&d.Ready, &d.Due, &d.Service} {
			*times = slices.Clone(*times)
			floats.Scale(speed, *times)
		}
		in.speed = speed
	}
	return nil
}

// formatTime writes a configured time as the file did. A time of day is rounded to the second.
func (in *Instance) formatTime(time float64) string {
	if time /= cmp.Or(in.speed, 1); !in.inHours {
		return Format(time)
	}
	seconds := int64(math.Round(time * 3600))
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

// checkReach names a customer whom a vehicle of their own cannot serve, with the times as the file has them.
func (in *Instance) checkReach() error {
	due := in.deliveries.Due
	for place := 1; place < len(due); place++ {
		switch visits := in.visits([]int{place}); {
		case visits[0].start > due[place]:
			return fmt.Errorf("customer %.40q is due at %s, but no vehicle from the depot arrives before %s", in.label(place), in.formatTime(due[place]), in.formatTime(visits[0].start))
		case visits[1].start > due[0]:
			return fmt.Errorf("a vehicle that serves customer %.40q is back at %s at the earliest, but is due at the depot at %s", in.label(place), in.formatTime(visits[1].start), in.formatTime(due[0]))
		}
	}
	return nil
}
