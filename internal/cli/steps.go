package cli

import (
	"slices"
	"sync"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/matio"
)

// stepLog lists the time and the rank after each step, for lorica plot. It is
// safe for concurrent use.
type stepLog struct {
	backwards bool

	mu           sync.Mutex
	times, ranks []float64
}

// add takes a report of progress. An integration may begin again, and the steps
// that it then takes replace the earlier ones.
func (l *stepLog) add(p integrators.Progress) {
	l.mu.Lock()
	defer l.mu.Unlock()
	keep := len(l.times)
	if keep > 1 && p.T == l.times[0] { // a resumed run that is building its basis
		return
	}
	for keep > 0 && (l.times[keep-1] == p.T || (l.times[keep-1] > p.T) != l.backwards) {
		keep--
	}
	l.times, l.ranks = append(l.times[:keep], p.T), append(l.ranks[:keep], float64(p.Rank))
}

// steps returns copies of the lists, in the order of the solve.
func (l *stepLog) steps() (times, ranks []float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.times), slices.Clone(l.ranks)
}

// variables returns the steps in rising time, if a scheme took any. The rank is
// known only where X is held in factors.
func (l *stepLog) variables(stats integrators.Stats) []matio.Variable {
	if stats.Scheme.Order() == 0 {
		return nil
	}
	times, ranks := l.steps()
	if l.backwards {
		slices.Reverse(times)
		slices.Reverse(ranks)
	}
	if stats.Basis > 0 {
		return []matio.Variable{vector("step_t", times)}
	}
	return []matio.Variable{vector("step_t", times), vector("step_rank", ranks)}
}
