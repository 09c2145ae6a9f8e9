package differential

import (
	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
)

// denseOrder is the order up to which a dense solve is as quick as finding a basis.
const denseOrder = 150

// Choose returns the scheme and solver that the settings mean for eq, which has
// constant coefficients.
func Choose(eq *equation.Equation, s integrators.Settings) (integrators.Scheme, lorica.Solver, error) {
	solver := s.Solver
	if methodOf(s.Scheme).own != nil {
		if solver != lorica.Auto && solver != lorica.ADI {
			return nil, solver, check.One("Solver", "is "+solver.String()+", but the classical variants need adi")
		}
		solver = lorica.ADI
	}
	if solver == lorica.Auto {
		solver = fitting(eq)
	}
	scheme := s.Scheme
	if (scheme == nil || methodOf(scheme).collocates) && !stepwise(solver) {
		scheme = flow.Scheme{}
	}
	return agree(scheme, solver)
}

// ChooseVarying is Choose for time-varying data, of which eq is a sample.
func ChooseVarying(eq *equation.Equation, s integrators.Settings) (integrators.Scheme, lorica.Solver, error) {
	solver := s.Solver
	if methodOf(s.Scheme).own != nil || s.Scheme == (flow.Scheme{}) {
		return nil, solver, check.One("Scheme", "is "+s.Scheme.String()+", which needs constant coefficients; leave the choice to lorica, or name another")
	}
	if solver == lorica.Auto {
		solver = fitting(eq)
	}
	if s.Scheme == nil && s.Rtol == 0 && (s.Solver == lorica.Auto || solver == lorica.Projection) && eq.Bounded() {
		return window.Scheme{}, solver, nil
	}
	return agree(s.Scheme, solver)
}

// fitting returns the solver that Auto means.
func fitting(eq *equation.Equation) lorica.Solver {
	// A basis needs some dozens of columns for each one that it starts from.
	if eq.Wide == nil && eq.Op.Order() <= max(denseOrder, min(25*width(eq), equation.MaxDense)) {
		return lorica.Dense
	}
	return lorica.Projection
}

// ownSpace is a scheme that holds X in a way of its own, at full size.
type ownSpace interface {
	Space(eq *equation.Equation, accuracy float64) stepping.Space
}

// method is a scheme as the solve uses it.
type method struct {
	// stepper is nil for the exact flow and for collocation, and own for all but an ownSpace.
	stepper    stepping.Scheme
	own        ownSpace
	collocates bool
}

func methodOf(scheme integrators.Scheme) (m method) {
	m.stepper, _ = scheme.(stepping.Scheme)
	m.own, _ = scheme.(ownSpace)
	m.collocates = scheme == window.Scheme{}
	return m
}

func (m method) flows() bool { return m.stepper == nil && !m.collocates }

func width(eq *equation.Equation) int { return eq.W.Rank() + eq.Start.Rank() }

// stepwise reports whether a solver works on each step's equation at full size.
func stepwise(solver lorica.Solver) bool {
	return solver == lorica.ADI || solver == lorica.EKSM || solver == lorica.RKSM
}

// agree checks a pair. Where flow cannot serve, the scheme of choice has a high
// order, is L-stable, and needs no start-up after a kink.
func agree(scheme integrators.Scheme, solver lorica.Solver) (integrators.Scheme, lorica.Solver, error) {
	if solver != lorica.Dense && solver != lorica.Projection && !stepwise(solver) {
		return nil, solver, check.One("Solver", "is "+solver.String()+", but a differential equation needs auto, dense, projection, adi, eksm or rksm")
	}
	switch scheme := scheme.(type) {
	case nil:
		return rosenbrock.Ros4(), solver, nil
	case stepping.Scheme:
		_, err := scheme.Traits()
		return scheme, solver, err
	case flow.Scheme, window.Scheme:
		if stepwise(solver) {
			return nil, solver, check.One("Solver", "is "+solver.String()+", but "+scheme.String()+" needs dense or projection")
		}
		return scheme, solver, nil
	}
	return nil, solver, check.One("Scheme", "was not made by one of the packages flow, bdf, rosenbrock and implicit")
}
