// Package dispatch assembles the core that a solver's name stands for.
package dispatch

import (
	"cmp"
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/algebraic/cores/newton"
	"github.com/lorica-go/lorica/internal/algebraic/cores/shifts"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
)

// Options tune the cores. The zero value suits time steps.
type Options struct {
	Shifts     shifts.Settings
	Forcing    newton.Forcing
	LineSearch newton.LineSearch
	// Limit bounds the steps of one ADI iteration or the extensions of a basis,
	// and NewtonLimit the Newton steps.
	Limit, NewtonLimit int
	// GainOnly lets ADI and RADI do without X.
	GainOnly bool
	Observer cores.Observer
}

// smithCycle is the default number of shifts of the cyclic Smith method.
const smithCycle = 8

// New returns a core for Dense, EKSM, RKSM, Smith or RADI, and ADI for any other
// solver. Each takes both kinds of equation.
func New(solver lorica.Solver, o Options) cores.Core {
	if solver == lorica.Dense {
		return new(direct.Core)
	}
	return LowRank(solver, o)
}

// LowRank is New for the solvers other than Dense.
func LowRank(solver lorica.Solver, o Options) *stabilize.Core {
	if solver == lorica.Smith {
		o.Shifts.Strategy, o.Shifts.Count = cmp.Or(o.Shifts.Strategy, shifts.Wachspress), cmp.Or(o.Shifts.Count, smithCycle)
	}
	outer := Newton(o)
	plain := *outer.ADI
	plain.Observer = o.Observer
	c := &stabilize.Core{First: byKind{&plain, outer}, Newton: outer, Last: &galerkin.Core{Limit: o.Limit, Observer: o.Observer}}
	switch solver {
	case lorica.RADI:
		c.First = &plain
	case lorica.EKSM, lorica.RKSM:
		c.First, c.Last = &galerkin.Core{Extended: solver == lorica.EKSM, Limit: o.Limit, Observer: o.Observer}, nil
	}
	return c
}

// Newton returns Newton's method on its own.
func Newton(o Options) *newton.Core {
	inner := &adi.Core{Shifts: shifts.Chooser{Settings: o.Shifts}, Limit: o.Limit, GainOnly: o.GainOnly}
	return &newton.Core{ADI: inner, Forcing: o.Forcing, LineSearch: o.LineSearch, Limit: o.NewtonLimit, Observer: o.Observer}
}

type byKind struct{ lyapunov, riccati cores.Core }

func (b byKind) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	if eq.Quadratic() {
		return b.riccati.Solve(ctx, eq, tol)
	}
	return b.lyapunov.Solve(ctx, eq, tol)
}
