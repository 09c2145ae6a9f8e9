package cli

import (
	"slices"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/matio"
)

// stepLog lists the time and the rank after each step, for lorica plot.
type stepLog struct {
	times, ranks []float64
	backwards    bool
}

// add takes a report of progress. An integration may begin again, and the steps
// that it then takes replace the earlier ones.
func (l *stepLog) add(p integrators.Progress) {
	keep := len(l.times)
	if keep > 1 && p.T == l.times[0] { // a resumed run that is building its basis
		return
	}
	for keep > 0 && (l.times[keep-1] == p.T || l.times[keep-1] > p.T != l.backwards) {
		keep--
	}
	l.times, l.ranks = append(l.times[:keep], p.T), append(l.ranks[:keep], float64(p.Rank))
}

// variables returns the steps in rising time, if a scheme took any. The rank is
// known only where X is held in factors.
func (l *stepLog) variables(stats integrators.Stats) []matio.Variable {
	if stats.Scheme.Order() == 0 {
		return nil
	}
	rising := func(values []float64) []float64 {
		if values = slices.Clone(values); l.backwards {
			slices.Reverse(values)
		}
		return values
	}
	vars := []matio.Variable{vector("step_t", rising(l.times))}
	if stats.Basis == 0 {
		vars = append(vars, vector("step_rank", rising(l.ranks)))
	}
	return vars
}
