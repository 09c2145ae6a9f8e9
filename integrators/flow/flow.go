// Package flow is the integrator with no time-discretisation error, and the
// default for constant coefficients.
//
// It takes the exponential of the equation's Hamiltonian matrix over a short
// step, and doubles that step up to the spacing of the output times. It works on
// dense matrices, so it serves the solvers Dense and Projection.
package flow

import (
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/flow"
)

// New returns the scheme.
func New() integrators.Scheme { return flow.Scheme{} }
