// Package check validates a user's matrices and collects every fault, so that
// one error names them all.
package check

import (
	"fmt"
	"math"
	"reflect"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Fault is what is wrong with one variable.
type Fault struct {
	// Name is the variable's, as the user knows it.
	Name string
	// Problem completes a sentence that begins with Name.
	Problem string
	// Shape says that the dimensions are wrong.
	Shape bool
}

// Faults is an error that wraps lorica.ErrInput.
type Faults []Fault

func (f Faults) Error() string {
	parts := make([]string, len(f))
	for i, fault := range f {
		parts[i] = fault.Name + " " + fault.Problem
	}
	return lorica.ErrInput.Error() + ": " + strings.Join(parts, "; ")
}

func (Faults) Unwrap() error { return lorica.ErrInput }

// One returns the error for a single fault.
func One(name, problem string) error { return Faults{{Name: name, Problem: problem}} }

// Err returns f, or nil if it is empty.
func (f Faults) Err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

// Add records a fault.
func (f *Faults) Add(name, problem string) { *f = append(*f, Fault{Name: name, Problem: problem}) }

// Absent reports whether m is nil, or a nil pointer in an interface.
func Absent(m mat.Matrix) bool {
	if t, ok := m.(mat.Transpose); ok {
		return Absent(t.Matrix)
	}
	v := reflect.ValueOf(m)
	return m == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// Any stands for a free dimension, of at least 1, in Shape.
const Any = -1

// Shape records a fault unless m is absent or rows×cols, and reports whether
// there was none.
func (f *Faults) Shape(name string, m mat.Matrix, rows, cols int) bool {
	if Absent(m) {
		return true
	}
	fits := func(got, want int) bool { return got == want || want == Any && got > 0 }
	r, c := m.Dims()
	if fits(r, rows) && fits(c, cols) {
		return true
	}
	var want string
	switch {
	case r == 0 || c == 0:
		want = "not be empty"
	case rows == Any:
		want = fmt.Sprintf("have %d columns", cols)
	case cols == Any:
		want = fmt.Sprintf("have %d rows", rows)
	default:
		want = fmt.Sprintf("be %d×%d", rows, cols)
	}
	problem := fmt.Sprintf("is %d×%d but must %s", r, c, want)
	if fits(c, rows) && fits(r, cols) {
		problem += " (it looks transposed)"
	}
	*f = append(*f, Fault{Name: name, Problem: problem, Shape: true})
	return false
}

// Sparse returns a copy of m, and records a fault if it holds NaN or Inf.
func (f *Faults) Sparse(name string, m mat.Matrix) *csr.Matrix {
	s, err := csr.From(m)
	if err != nil {
		f.Add(name, "is malformed: "+strings.TrimPrefix(err.Error(), lorica.ErrInput.Error()+": "))
		return csr.Zero(m.Dims())
	}
	for i := range s.Rows {
		for k := s.Start[i]; k < s.Start[i+1]; k++ {
			if v := s.Value[k]; math.IsNaN(v) || math.IsInf(v, 0) {
				f.Add(name, fmt.Sprintf("has %v in row %d, column %d (counting from 1)", v, i+1, s.Index[k]+1))
				return csr.Zero(m.Dims())
			}
		}
	}
	return s
}

// Dense is Sparse for a matrix that is to be held in full.
func (f *Faults) Dense(name string, m mat.Matrix) dense.Mat {
	if !csr.IsSparse(m) {
		if d := dense.From(m); d.Finite() {
			return d
		}
	}
	return f.Sparse(name, m).Dense()
}

// symmetryTol is the asymmetry, relative to the largest entry, that passes for
// rounding.
const symmetryTol = 1e-10

// Symmetric symmetrises the square m, and records a fault if that changes it by
// more than rounding.
func (f *Faults) Symmetric(name string, m dense.Mat) dense.Mat {
	limit := symmetryTol * m.MaxAbs()
	for i := range m.Rows {
		for j, v := range m.Row(i)[:i] {
			if math.Abs(v-m.At(j, i)) > limit {
				f.Add(name, asymmetry(i, j, v, m.At(j, i)))
				return m
			}
		}
	}
	m.Symmetrize()
	return m
}

// Tolerance returns tol, or fallback for zero, and records a fault unless it
// lies in (0, 1).
func (f *Faults) Tolerance(name string, tol, fallback float64) float64 {
	if tol == 0 {
		return fallback
	}
	if !(tol > 0 && tol < 1) {
		f.Add(name, fmt.Sprintf("is %g but must lie between 0 and 1", tol))
	}
	return tol
}
