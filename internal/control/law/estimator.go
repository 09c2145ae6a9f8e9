package law

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Estimator is ż = A z + B y from z = 0, or z⁺ = A z + B y if the law has a sampling
// time. A and B are functions of the time to go.
type Estimator struct {
	A, B *interp.Series
	// The plant's measured outputs are y = C x + D u. Where C is nil, it and a nil D
	// are those of the weighted ones; otherwise a nil D is zero.
	C, D mat.Matrix
}
