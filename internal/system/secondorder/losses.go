package secondorder

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Losses says what becomes of the energy of a free motion. Its rate of change is
// −q̇ᵀD q̇ if K is symmetric, whatever the gyroscopic terms.
type Losses int

const (
	// Active says that negative damping or circulatory forces may add to it.
	Active Losses = iota
	// Passive says that it never rises.
	Passive
	// Damped says that it falls while anything deforms.
	Damped
)

// Losses judges D and K by factorisations.
func (s *System) Losses(ctx context.Context) (Losses, error) {
	const rounding = 1e-13
	rayleigh := Passive
	if s.Alpha+s.Beta > 0 {
		rayleigh = Damped
	}
	switch {
	case s.Stiffness.Main != nil:
		return Active, nil
	case s.Damping.Main == nil:
		return rayleigh, nil
	}
	// In each test, a margin of the size of rounding errors counts for or against.
	tests := []struct {
		m      func() *csr.Matrix
		margin float64
		shows  Losses
	}{
		{s.D, -rounding / 100, Damped},
		{func() *csr.Matrix { return s.Damping.main }, rounding, rayleigh},
		{s.D, rounding, Passive},
	}
	if rayleigh == Damped { // the remainder has fewer entries
		tests[0], tests[1] = tests[1], tests[0]
	}
	for _, test := range tests {
		if ok, err := definite(ctx, test.m(), test.margin); ok || err != nil {
			return test.shows, err
		}
	}
	return Active, nil
}

// definite tests the symmetric part of m, with its diagonal raised by the share margin.
// Where that is zero, the largest entry of the row stands in.
func definite(ctx context.Context, m *csr.Matrix, margin float64) (bool, error) {
	unit := csr.Identity(m.Rows)
	for i := range m.Rows {
		if _, value := m.Row(i); len(value) > 0 {
			if unit.Value[i] = m.At(i, i); unit.Value[i] <= 0 {
				unit.Value[i] = max(floats.Norm(value, math.Inf(1)), 1e-200)
			}
		}
	}
	f, err := stored.NewFamily(mapped(SymmetricPart(m), func(_, _ int, v float64) float64 { return v }), unit).Factor(ctx, 1, complex(margin, 0))
	if errors.Is(err, lorica.ErrSingular) {
		return false, nil
	}
	return err == nil && f.Definite() > 0, err
}

// Rings reports that many of the fastest modes have under 1 % of critical damping,
// judged by the diagonals.
func (s *System) Rings() bool {
	mass, stiffness, light := roots(s.M), roots(s.K), 0
	for i, rest := range s.Damping.entries.Diagonal() {
		if d := s.Alpha*mass[i]*mass[i] + s.Beta*stiffness[i]*stiffness[i] + rest; d < 0.02*mass[i]*stiffness[i] {
			light++
		}
	}
	return 3*light > len(mass)
}
