package flow

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// maxGrowth bounds the entries of F in a map that serves any Y. Applying the map
// magnifies rounding errors by their square.
const maxGrowth = 100

// ladderBytes bounds the memory of the maps that a ladder keeps.
const ladderBytes = 1 << 30

// ladder makes and keeps the maps of the steps unit·2^level.
type ladder struct {
	scaled
	work *workspace
	unit float64
	// Levels up to base come from an exponential, and higher ones by doubling,
	// which is known to fail above top.
	base, top int
	maps      map[int]stepMap
	age       []int // the kept levels, oldest first
	// keepAll is set once a level that was passed over is asked for.
	keepAll bool
	deep    bool
	// sample is the step of level 0 if the input is held.
	sample *held.Step
}

// leastDepth is the number of doublings that the unit step of a flow takes at least.
// An entry that is a high power of the step, as in a chain of integrators, is beyond
// the order of the approximant, and each doubling divides its error by 2¹⁸.
const leastDepth = 6

func newLadder(s scaled, unit float64, depth int) *ladder {
	l := &ladder{scaled: s, work: newWorkspace(len(s.d), s.guarded), unit: unit, top: math.MaxInt, deep: depth > 0, maps: map[int]stepMap{}}
	reach := padeReach
	if s.guarded {
		reach = 0.69 // below ln 2, P₁₁ cannot become singular anywhere on the step
	}
	if len(s.tail.a) > 0 {
		reach = tailReach
	}
	l.base = min(-depth, int(math.Floor(-math.Log2(max(s.norm*unit/reach, 1)))))
	return l
}

func (l *ladder) length(level int) float64 { return math.Ldexp(l.unit, level) }

// upTo returns the map of the highest level that is at most the one asked for
// and can be made safely.
func (l *ladder) upTo(ctx context.Context, level int) (stepMap, int, error) {
	level = min(level, l.top)
	at := level
	m, kept := l.maps[at]
	for !kept && at > l.base {
		at--
		m, kept = l.maps[at]
	}
	l.keepAll = l.keepAll || at < level && len(l.age) > 0 && level < slices.Max(l.age)
	if !kept && l.sample != nil {
		m = l.sampleMap()
	} else if !kept {
		var err error
		if m, err = l.exponential(ctx, at); err != nil {
			return m, at, err
		}
	}
	// Unless m is kept, it and spare take turns.
	var spare stepMap
	for ; at < level && !l.work.decayed(m); at++ {
		if err := ctx.Err(); err != nil {
			return m, at, err
		}
		if l.keepAll && !kept {
			l.keep(at, m)
			kept = true
		}
		if spare.phi.Data == nil {
			spare = emptyMap(m.w.Cols, m.w.Rows)
		}
		if safe := l.work.double(ctx, &spare, m); ctx.Err() != nil {
			return m, at, ctx.Err()
		} else if !safe || !(spare.growth() <= maxGrowth) {
			l.top, level = at, at
			break
		}
		if m, spare = spare, m; kept {
			spare, kept = stepMap{}, false
		}
	}
	if _, kept = l.maps[level]; !kept {
		l.keep(level, m)
	}
	return m, level, nil
}

func (l *ladder) exponential(ctx context.Context, level int) (stepMap, error) {
	hamiltonian, h, relative := l.hamiltonian, l.length(level), l.deep && level == l.base
	m, err := parallel.Abandonable(ctx, hamiltonian.Rows, func() *stepMap {
		if m, ok := newMap(hamiltonian, h, relative); ok {
			return &m
		}
		return nil
	})
	if m == nil {
		return stepMap{}, cmp.Or(err, errOverflow)
	}
	return l.extend(*m, h), nil
}

func (l *ladder) keep(level int, m stepMap) {
	l.maps[level], l.age = m, append(l.age, level)
	if len(l.age) > max(3, ladderBytes/(24*m.w.Rows*m.w.Cols+1)) {
		delete(l.maps, l.age[0])
		l.age = l.age[1:]
	}
}
