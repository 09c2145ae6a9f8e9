package petsc

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/mpi/internal/native"
)

// solver solves with M = αA + βE. PETSc holds sign·M, in real form if M is complex.
type solver struct {
	pencil *Pencil
	name   string
	inner  native.Solver
	setup  native.Setup
	sign   float64
	// transposed says that inner is for the transpose.
	transposed bool
	// definite says that sign·M is known to be positive definite.
	complex, symmetric, definite bool
}

func (s *solver) Bytes() int64           { return s.inner.Bytes }
func (s *solver) PositiveDefinite() bool { return s.definite && s.sign > 0 }

func (s *solver) Accuracy() float64 {
	if s.inner.Factored {
		return 0
	}
	return s.pencil.accuracy
}

// ReleaseMemory may run while a rank unwinds. A failure then waits for the end of the job.
func (s *solver) ReleaseMemory() {
	_ = s.pencil.world.Try("release "+s.name, s.inner.Free)
	s.inner = native.Solver{}
}

// Solve implements pencil.Solver. The transpose of a real form is that of Mᴴ, so it takes
// conjugates on the way in and out.
func (s *solver) Solve(re, im *mat.Dense, trans bool) error {
	parts, signs := []dense.Mat{dense.View(re)}, []float64{1, 1}
	if s.complex {
		parts = append(parts, dense.View(im))
	}
	if trans {
		signs[1] = -1
	}
	rows, cols := s.pencil.Dim(), parts[0].Cols
	for _, part := range parts {
		if part.Rows != rows || part.Cols != cols || s.inner == (native.Solver{}) {
			return fmt.Errorf("%w: a solve needs a solver that is not released, %d rows, and an imaginary part if the shift has one", lorica.ErrInput, rows)
		}
	}
	if trans = trans && !s.symmetric; !s.inner.Factored {
		if err := s.orient(trans); err != nil {
			return err
		}
		trans = false
	}
	buffer, memory := dense.Borrow(1, min(batch, cols)*len(parts)*rows)
	defer memory.Release()
	for lo := 0; lo < cols; lo += batch {
		width := min(batch, cols-lo)
		x := buffer.Data[:width*len(parts)*rows]
		// each passes every entry of the batch, and its place in x.
		each := func(visit func(entry, place *float64, sign float64)) {
			for k, part := range parts {
				for i := range rows {
					for j, row := 0, part.Row(i)[lo:]; j < width; j++ {
						visit(&row[j], &x[(j*rows+i)*len(parts)+k], signs[k])
					}
				}
			}
		}
		each(func(entry, place *float64, sign float64) { *place = sign * *entry })
		if !s.solve(x, width, trans) {
			return fmt.Errorf("%w: PETSc's iteration did not converge on %s; choose another with -ksp_type and -pc_type, "+
				"or MUMPS with -pc_type lu", lorica.ErrNoConvergence, s.name)
		}
		each(func(entry, place *float64, sign float64) { *entry = s.sign * sign * *place })
	}
	return nil
}

// orient sets inner up for M or for Mᵀ, since most preconditioners cannot be applied transposed.
func (s *solver) orient(trans bool) error {
	if trans == s.transposed {
		return nil
	}
	var other native.Matrix
	s.pencil.world.Together("transpose "+s.name, func() (err error) {
		other, err = s.inner.Transpose()
		return err
	})
	s.ReleaseMemory()
	if s.transposed = trans; s.setUp(other, s.setup) != native.Ready {
		return fmt.Errorf("%w: PETSc could not set up its solver for the transpose of %s; choose another with -pc_type", lorica.ErrInput, s.name)
	}
	return nil
}

// solve overwrites the columns of x with their solutions, and reports whether all converged.
func (s *solver) solve(x []float64, columns int, trans bool) (converged bool) {
	s.pencil.world.Together(fmt.Sprint("solve ", s.name, columns, trans), func() (err error) {
		converged, err = s.inner.Solve(x, columns, trans)
		return err
	})
	return converged
}
