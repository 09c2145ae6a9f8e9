package descriptor

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

const (
	// dependenceTol is how closely a dropped constraint must follow from the others.
	dependenceTol = 1e-8
	// roundedTol is the relative error of entries written with six digits.
	roundedTol = 1e-5
)

// checkRank confirms the split of the constraints into independent and redundant
// ones. A wrong split would change the answer, not merely perturb it.
func (s *System) checkRank(j, g *csr.Matrix) error {
	for _, c := range []struct {
		rows   *csr.Matrix
		border border
		trans  bool
	}{{j, s.equations.border, false}, {g, s.variables.border, true}} {
		if err := s.checkImplied(c.border.dropped.rows, c.trans); err != nil {
			return err
		}
		if err := s.checkIndependent(c.rows, c.border.kept.place, !c.trans); err != nil {
			return err
		}
	}
	return nil
}

func randomColumn(n int) dense.Mat {
	return dense.Normal(rand.New(rand.NewPCG(5, 6)), n, 1)
}

// checkImplied tests that a random vector that meets the kept rows of J, or of G
// if trans, meets the dropped rows too.
func (s *System) checkImplied(dropped *csr.Matrix, trans bool) error {
	if dropped.Rows == 0 {
		return nil
	}
	free := randomColumn(s.Differential)
	x, err := s.confine(free, trans)
	if err != nil {
		return err
	}
	miss, terms := dense.New(dropped.Rows, 1), stored.AbsMul(dropped, x)
	terms.AddScaled(1, stored.AbsMul(dropped, free))
	dropped.Mul(miss, x)
	for i, v := range miss.Data {
		if math.Abs(v) > dependenceTol*terms.Data[i] {
			return finding("some constraints are neither clearly independent of the others nor implied by them")
		}
	}
	return nil
}

// checkIndependent refuses rows of G, or of J if trans, that a tiny relative
// change of their entries makes dependent. Most likely they were so before being
// rounded, and the rounding errors would act as one more constraint. Inverse
// iteration finds the combination y that cancels best; the change needed is the
// largest |Gᵀy|ᵢ / (|Gᵀ||y|)ᵢ (Oettli and Prager), at any scale.
func (s *System) checkIndependent(rows *csr.Matrix, place []int, trans bool) error {
	if rows.Rows < 2 {
		return nil
	}
	x := randomColumn(s.mass.Order)
	y := x.RowRange(s.Differential, x.Rows)
	for range 2 {
		x.RowRange(0, s.Differential).Zero()
		if err := s.mass.Solve(x, dense.Mat{}, trans); err != nil {
			return err
		}
		y.Scale(1 / y.MaxAbs())
	}
	for i, v := range y.Data {
		if math.Abs(v) < 10*roundedTol {
			y.Data[i] = 0
		}
	}
	columns, sum := rows.T(), dense.New(rows.Cols, 1)
	columns.Mul(sum, y)
	terms, change := stored.AbsMul(columns, y), 0.0
	noise := cancelled / roundedTol * terms.MaxAbs() // for columns that hold only rounding errors
	for i, v := range sum.Data {
		change = max(change, math.Abs(v)/(terms.Data[i]+noise))
	}
	if !(change <= roundedTol) {
		return nil
	}
	weights := y.Data[:len(place)]
	floats.Mul(weights, weights)
	name, number := "equation", place[floats.MaxIdx(weights)]+1
	if number > s.states {
		name, number = "row", number-s.states
	} else if !trans {
		name = "multiplier"
	}
	return finding(fmt.Sprintf("the constraints are dependent to a relative %.0e but not exactly, as if their entries had been "+
		"rounded; give them in full precision, or remove %s %d (counting from 1)", change, name, number))
}
