package petsc

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/mpi/internal/native"
	"github.com/lorica-go/lorica/pencil"
)

// mildCoupling is the ratio of a row's other entries to its diagonal up to which Jacobi's
// preconditioner beats multigrid. It bounds the condition number by 39.
const mildCoupling = 0.95

// Factor implements [pencil.Pencil]. It does not heed ctx: lorica does, for all ranks at once.
func (p *Pencil) Factor(_ context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	s := &solver{pencil: p, name: nameOf(alpha, beta), sign: 1, complex: imag(beta) != 0}
	m := p.e.rows
	if alpha != 0 || real(beta) != 1 {
		m = csr.Add(alpha, p.a.rows, real(beta), p.e.rows)
	}
	if s.complex {
		m = realForm(m, imag(beta), p.e.rows)
	} else {
		s.symmetric = p.e.symmetric && (p.a.symmetric || alpha == 0)
	}
	setup := native.Setup{Mass: alpha == 0, Rtol: max(p.accuracy/2, 5e-14), Slack: 40}
	if s.symmetric && s.iterate(m, setup) {
		return s, nil
	}
	s.sign, setup.Method = 1, native.Direct
	state := s.setUp(p.assemble(m, s.symmetric), setup)
	for ; state == native.NoWorkspace && setup.Slack < 2000; state = s.setUp(p.assemble(m, s.symmetric), setup) {
		setup.Slack *= 4
	}
	switch {
	case state == native.Ready:
		return s, nil
	case state == native.Singular && setup.Mass:
		return nil, ranks.Unsupported("a singular E, as in a descriptor system,")
	case state == native.Singular:
		return nil, fmt.Errorf("%w: %s has a zero pivot", lorica.ErrSingular, s.name)
	case state == native.Failed:
		return nil, fmt.Errorf("%w: PETSc could not set up its solver for %s; choose another with -pc_type", lorica.ErrInput, s.name)
	}
	return nil, fmt.Errorf("%w: the factors of %s do not fit in memory; use more machines, or an iterative solver, "+
		"as with -ksp_type gmres -pc_type hypre", lorica.ErrTooLarge, s.name)
}

func nameOf(alpha float64, beta complex128) string {
	if imag(beta) == 0 {
		return fmt.Sprintf("%g·A %+g·E", alpha, real(beta))
	}
	return fmt.Sprintf("%g·A + %g·E", alpha, beta)
}

// iterate sets s up for conjugate gradients, if the symmetric m or its negative is
// positive definite. A dominant diagonal shows that. So does convergence on a random
// right-hand side: with positive Ritz values, its parts at other eigenvalues cannot shrink.
func (s *solver) iterate(m *csr.Matrix, setup native.Setup) bool {
	p := s.pencil
	least, largest, coupling := diagonalOf(m, p.group.First())
	switch {
	case p.group.Max(largest) < 0:
		s.sign, m = -1, csr.Add(-1, m, 0, m)
	case !(p.group.Min(least) > 0):
		return false
	}
	if coupling = p.group.Max(coupling); coupling > mildCoupling && !setup.Mass {
		setup.Method = native.Multigrid
	}
	if s.setUp(p.assemble(m, s.symmetric), setup) != native.Ready {
		return false
	}
	if s.definite = coupling < 1-1e-12; s.definite || s.inner.Factored || !s.inner.CG {
		return true
	}
	if s.definite = s.solve(p.random().Data, 1, false); !s.definite {
		s.ReleaseMemory()
	}
	return s.definite
}

// diagonalOf returns the range of the diagonal in rows that begin at first, and the largest
// ratio of a row's other entries to it.
func diagonalOf(m *csr.Matrix, first int) (least, largest, coupling float64) {
	least, largest = math.Inf(1), math.Inf(-1)
	for i := range m.Rows {
		diagonal, others := splitRow(m, i, first)
		least, largest, coupling = min(least, diagonal), max(largest, diagonal), max(coupling, others/math.Abs(diagonal))
	}
	return least, largest, coupling
}

// splitRow returns the diagonal entry of a row, and the sum of the sizes of the others.
func splitRow(m *csr.Matrix, i, first int) (diagonal, others float64) {
	index, values := m.Row(i)
	for k, j := range index {
		if int(j) == first+i {
			diagonal = values[k]
		} else {
			others += math.Abs(values[k])
		}
	}
	return diagonal, others
}

// setUp makes the native solver of whole, which it takes over. It keeps the solver if that
// is ready on all ranks.
func (s *solver) setUp(whole native.Matrix, setup native.Setup) native.State {
	p := s.pencil
	s.setup = setup
	p.world.Together("set up "+s.name, func() (err error) {
		if s.inner, err = native.NewSolver(whole, setup); err != nil {
			return err
		}
		return whole.Free()
	})
	state := native.State(p.group.Max(float64(s.inner.State)))
	if state != native.Ready {
		s.ReleaseMemory()
	}
	return state
}

// realForm returns re + i·c·e with each entry x + iy as the block [x −y; y x], so that a
// rank keeps both parts of its rows. The pattern of re includes that of e.
func realForm(re *csr.Matrix, c float64, e *csr.Matrix) *csr.Matrix {
	im := csr.Add(0, re, c, e)
	m := &csr.Matrix{
		Rows: 2 * re.Rows, Cols: 2 * re.Cols, Start: make([]int, 1, 2*re.Rows+1),
		Index: make([]int32, 0, 4*re.NNZ()), Value: make([]float64, 0, 4*re.NNZ()),
	}
	for i := range re.Rows {
		index, x := re.Row(i)
		_, y := im.Row(i)
		for part := range 2 {
			for k, j := range index {
				if m.Index = append(m.Index, 2*j, 2*j+1); part == 0 {
					m.Value = append(m.Value, x[k], -y[k])
				} else {
					m.Value = append(m.Value, y[k], x[k])
				}
			}
			m.Start = append(m.Start, len(m.Index))
		}
	}
	return m
}
