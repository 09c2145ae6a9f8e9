// Package varying describes data that depend on time, for the packages dre, dle
// and lqr: by a function, or by snapshots joined by straight lines.
//
// The data must be continuous, and smooth between their kinks. A scheme ends a
// step on each kink. Before it takes adaptive steps, a solver looks at each Func at
// 4,096 equally spaced times, and at Data.Pencil at 256, and more closely where it
// finds a pulse or a kink. Name as kinks the ends of any pulse that is shorter.
//
// Only the matrices that vary cost anything extra: while A and E stay the same, so
// do their factorisations.
package varying

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/pencil"
)

// Data holds the matrices of a problem that depend on time. Each one that is set
// takes the place of the problem's constant one, which must be nil. In the zero
// value nothing varies.
type Data struct {
	E, A, B, C, Q, R Matrix
	// Pencil takes the place of E and A, for a caller with its own operators.
	// lorica keeps using the pencils of the last few times.
	Pencil func(t float64) (pencil.Pencil, error)
	// Kinks lists times at which the data are not smooth, besides those that the
	// matrices name themselves.
	Kinks []float64
}

// Matrix is a matrix of fixed shape that depends on time.
type Matrix interface {
	// At returns the value at t. A solver asks for times in any order, from one
	// goroutine, and copies the value before it asks again. An error ends the
	// solve, whose own error wraps it.
	At(t float64) (mat.Matrix, error)
	// Kinks returns the times at which the matrix is not smooth.
	Kinks() []float64
}

// Func is a Matrix with no kinks.
type Func func(t float64) (mat.Matrix, error)

// At returns f(t). A nil f has no value.
func (f Func) At(t float64) (mat.Matrix, error) {
	if f == nil {
		return nil, nil
	}
	return f(t)
}

// Kinks returns nil.
func (Func) Kinks() []float64 { return nil }
