package differential

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/system/check"
)

const (
	// DefaultTol is the tolerance when none is given.
	DefaultTol = 1e-8
	// MaxSteps bounds the output times.
	MaxSteps = 10_000_000
)

// NewPlan checks the horizon and the settings.
func NewPlan(horizon float64, s integrators.Settings) (course.Plan, error) {
	var f check.Faults
	p := course.Plan{
		Horizon: horizon, Times: slices.Clone(s.Times),
		Tol: f.Tolerance("Tol", s.Tol, DefaultTol), Rtol: f.Tolerance("Rtol", s.Rtol, 0),
	}
	if !(horizon > 1e-150 && horizon < 1e150) {
		f.Add("Horizon", fmt.Sprintf("is %g but must be positive, between 1e-150 and 1e150", horizon))
	}
	switch last := len(s.Times) - 1; {
	case max(s.Steps, last) > MaxSteps:
		return p, fmt.Errorf("%w: %d steps are more than the limit of %d; use fewer", lorica.ErrTooLarge, max(s.Steps, last), MaxSteps)
	case s.Steps < 0:
		f.Add("Steps", fmt.Sprintf("is %d but must not be negative", s.Steps))
	case s.Steps > 0 && last >= 0:
		f.Add("Times", "replaces Steps: give one or the other")
	case s.Steps > 0:
		p.Times = make([]float64, s.Steps+1)
		for i := range p.Times {
			p.Times[i] = horizon * float64(i) / float64(s.Steps)
		}
		p.Times[s.Steps] = horizon
	case last >= 0:
		rising := last > 0 && s.Times[0] == 0 && math.Abs(s.Times[last]-horizon) <= 1e-12*horizon
		p.Times[last] = horizon
		for i := range last {
			rising = rising && p.Times[i] < p.Times[i+1]
		}
		if !rising {
			f.Add("Times", "must rise strictly from 0 to the horizon")
		}
	}
	if s.Keep < integrators.KeepGains || s.Keep > integrators.KeepLast {
		f.Add("Keep", "is none of KeepGains, KeepAll and KeepLast")
	}
	if s.Keep == integrators.KeepLast && len(s.KeepAt) > 0 {
		f.Add("KeepAt", "contradicts KeepLast: give one or the other")
	}
	for _, t := range s.KeepAt {
		if !listed(p.Times, t, horizon) {
			f.Add("KeepAt", fmt.Sprintf("holds %g, which is not one of the times of Steps or Times", t))
			break
		}
	}
	return p, f.Err()
}

// listed reports whether t is among the rising times, but for rounding errors.
func listed(times []float64, t, horizon float64) bool {
	slack := 1e-14 * horizon
	index, _ := slices.BinarySearch(times, t-slack)
	return index < len(times) && times[index] <= t+slack
}
