// Package classical runs a scheme on factors X = Z Zᵀ with no middle factor, as
// was usual before L D Lᵀ. It is here to be compared with, and is several times
// slower.
//
// An indefinite matrix has no real Z. Every scheme but the implicit Euler rule
// meets such matrices, so its factors are complex. Newton's method solves for the
// whole of X at each step, ADI for every column of its right-hand side, and the
// factor is compressed afterwards.
package classical

import (
	"context"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/differential/stepping/zzt"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
)

// New returns the classical variant of a scheme from bdf, rosenbrock or implicit.
// It gives the same solution, needs constant coefficients, and its solver is ADI.
func New(scheme integrators.Scheme) integrators.Scheme {
	stepper, _ := scheme.(stepping.Scheme)
	return variant{stepper}
}

type variant struct{ scheme stepping.Scheme }

func (v variant) String() string {
	if v.scheme == nil {
		return "classical"
	}
	return "classical " + v.scheme.String()
}

func (v variant) Order() int {
	if v.scheme == nil {
		return 0
	}
	return v.scheme.Order()
}

func (v variant) Traits() (stepping.Traits, error) {
	if v.scheme == nil {
		return stepping.Traits{}, check.One("Scheme", "is the classical variant of a scheme that takes no steps")
	}
	return v.scheme.Traits()
}

func (v variant) Advance(ctx context.Context, space stepping.Space, step stepping.Step) (stepping.Trial, error) {
	return v.scheme.Advance(ctx, space, step)
}

// Space implements evolve's ownSpace.
func (variant) Space(eq *equation.Equation, accuracy float64) stepping.Space {
	return zzt.New(eq, accuracy)
}
