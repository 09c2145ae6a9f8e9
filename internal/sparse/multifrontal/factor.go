package multifrontal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/lorica-go/lorica"
)

// Factors is a factorisation of αA + βE. Its methods may be called concurrently.
type Factors struct {
	member
	a, e  *term
	n     int
	tasks []task
	// sides holds L and Uᵀ, which are one in LDLᵀ. A solve starts with the side
	// of its direction.
	sides    [2]*side
	entries  int
	bytes    int64
	definite int
	// arena is held for the next factorisation.
	arena *arena
	// trusted reports whether solves in each direction need no check.
	trusted [2]func() bool
}

// side is a unit lower triangular factor, with D⁻¹.
type side struct {
	*layout
	panels [][][]float64 // the chunks of each task
	scale  []float64     // by the caller's index
}

// A definite sum of both terms is not probed if its equilibrated pivots all
// exceed this. A or E alone always is: it may well be only semidefinite.
const safePivot = 1e-3

// Factor factorises αA + βE, in real arithmetic if β is real. The error wraps
// lorica.ErrSingular if the matrix is singular to working precision, and
// lorica.ErrTooLarge if the factors cannot fit in memory.
func (an *Analysis) Factor(ctx context.Context, alpha float64, beta complex128) (*Factors, error) {
	if !(math.Abs(alpha)+cmplx.Abs(beta) <= math.MaxFloat64) {
		return nil, fmt.Errorf("%w: the coefficients of %g·A + %g·E are not finite", lorica.ErrInput, alpha, beta)
	}
	s, err := an.structureFor(ctx, alpha)
	if err != nil {
		return nil, err
	}
	m := member{alpha, real(beta), imag(beta)}
	symmetric := !s.matched && (alpha == 0 || an.a.symmetric()) && (beta == 0 || an.e.symmetric())
	scale := s.equilibrate(m, symmetric)
	// Each method is safer and dearer than the one before.
	methods := []method{{symmetric: true}, {threshold: 0.01}, {threshold: 0.9}}
	if !symmetric {
		methods = methods[1:]
	}
	for _, how := range methods {
		nu, err := s.factorize(ctx, m, how, scale)
		if errors.Is(err, errNoPivot) {
			continue
		}
		if err != nil {
			return nil, err
		}
		f := nu.factors(an.a, an.e)
		if s.n == 0 || f.definite != 0 && alpha != 0 && beta != 0 && nu.record().smallest > safePivot {
			return f, nil
		}
		verdict := f.probe(0)
		if verdict == singular {
			break
		}
		if verdict == unstable {
			continue
		}
		if f.definite == 0 {
			f.trusted[0] = func() bool { return verdict == sound }
			f.trusted[1] = f.trusted[0]
		}
		if !how.symmetric {
			f.trusted[1] = sync.OnceValue(func() bool { return f.probe(1) == sound })
		}
		return f, nil
	}
	return nil, fmt.Errorf("%w: %v is singular to working precision", lorica.ErrSingular, m)
}

func (m member) String() string {
	switch {
	case m.isComplex():
		return fmt.Sprintf("%g·A + %.6g·E", m.alpha, complex(m.re, m.im))
	case m.alpha == 0:
		return "E"
	case m.re == 0:
		return "A"
	}
	return fmt.Sprintf("%g·A + (%.6g)·E", m.alpha, m.re)
}

func (nu *numeric) record() pivotRecord {
	all := pivotRecord{smallest: math.Inf(1)}
	for t := range nu.workers {
		r := nu.workers[t].pivots
		all = pivotRecord{
			all.positive + r.positive, all.negative + r.negative,
			min(all.smallest, r.smallest), append(all.dropped, r.dropped...),
		}
	}
	return all
}

// factors keeps what solves need.
func (nu *numeric) factors(a, e *term) *Factors {
	always := func() bool { return true }
	f := &Factors{
		member: nu.member, a: a, e: e, n: nu.n, tasks: nu.tasks, entries: nu.entries, arena: nu.arena,
		bytes: 8 * (nu.words.Load() + int64(nu.n)), trusted: [2]func() bool{always, always},
	}
	l := nu.side(nu.rowOf, nu.scale.row, func(w *worker) store { return w.l })
	f.sides = [2]*side{l, l}
	if nu.symmetric {
		if r := nu.record(); !nu.isComplex() && r.negative == 0 {
			f.definite = 1
		} else if !nu.isComplex() && r.positive == 0 {
			f.definite = -1
		}
		return f
	}
	u := nu.side(nu.colOf, nu.scale.col, func(w *worker) store { return w.u })
	f.sides[1] = u
	f.bytes += 8 * int64(nu.n)
	if nu.matched || slices.ContainsFunc(nu.moved, func(m *labels) bool { return m != nil }) {
		l.layout = nu.movedLayout(nu.rowOf, func(m *labels) []int32 { return m.rows })
		u.layout = nu.movedLayout(nu.colOf, func(m *labels) []int32 { return m.cols })
		f.bytes += int64(l.bytes() + u.bytes())
	}
	return f
}

func (nu *numeric) side(indexOf []int32, scale []float64, pick func(*worker) store) *side {
	s := &side{layout: nu.layout, panels: make([][][]float64, len(nu.workers)), scale: make([]float64, nu.n)}
	for t := range nu.workers {
		s.panels[t] = pick(&nu.workers[t]).chunks
	}
	for label, i := range indexOf {
		s.scale[i] = scale[label]
	}
	return s
}

func (nu *numeric) movedLayout(indexOf []int32, pick func(*labels) []int32) *layout {
	return nu.newLayout(indexOf, func(f int) ([]int32, int) {
		if m := nu.moved[f]; m != nil {
			return pick(m), m.pivots
		}
		return nu.staticFront(f)
	})
}

// Bytes returns the memory that f holds, beyond what it shares with its Analysis.
func (f *Factors) Bytes() int64 { return f.bytes }

// Definite returns +1 or −1 if the matrix is real, symmetric, and positive or
// negative definite, and otherwise 0.
func (f *Factors) Definite() int { return f.definite }
