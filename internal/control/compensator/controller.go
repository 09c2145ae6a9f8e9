// Package compensator designs a controller of low order that sees only the measured
// outputs: the regulator and the Kalman filter of a surrogate, reduced together, and
// judged by their cost on a finer surrogate and their stability on the system itself.
package compensator

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Controller is ż = A z + B y with u = C z, or z⁺ = A z + B y if Sample is positive.
type Controller struct {
	// Times is empty if there is one constant matrix of each kind. Otherwise they are
	// joined by straight lines, or belong to the samples.
	Times   []float64
	A, B, C []dense.Mat
	Sample  float64
}

// Order returns the length of z.
func (c *Controller) Order() int { return c.A[0].Rows }

// Check records the faults of a controller that has as many matrices as times.
func (c *Controller) Check(f *check.Faults) {
	order, outputs, inputs := c.Order(), c.B[0].Cols, c.C[0].Rows
	if !(c.Sample >= 0 && c.Sample < math.Inf(1)) {
		f.Add("Sample", fmt.Sprintf("is %g but must be finite and not negative", c.Sample))
	}
	if len(c.Times) == 1 && c.Sample == 0 {
		f.Add("t", "must hold two or more times")
	}
	for i := 0; i < len(c.A) && len(*f) == 0; i++ {
		if c.A[i].Empty() || c.B[i].Empty() || c.C[i].Empty() {
			f.Add("Ac, Bc or Cc", "is empty")
		}
		f.Shape("Ac", c.A[i].Dense(), order, order)
		f.Shape("Bc", c.B[i].Dense(), order, outputs)
		f.Shape("Cc", c.C[i].Dense(), inputs, order)
		if i > 0 && !(c.Times[i] > c.Times[i-1] && c.Times[i] < math.Inf(1)) {
			f.Add("Times", "must be finite and rise strictly")
		}
	}
}

// Law returns c in the form that a simulation takes.
func (c *Controller) Law() *law.Law {
	l, toGo := &law.Law{Horizon: math.Inf(1), Sample: c.Sample}, []float64{0}
	if len(c.Times) > 0 {
		l.Start, l.Horizon = c.Times[0], c.Times[len(c.Times)-1]+c.Sample
		toGo = togo.Times(c.Times, l.Horizon)
	}
	series := func(values []dense.Mat, sign float64) *interp.Series {
		s := &interp.Series{Degree: 1}
		for i, v := range slices.Backward(values) {
			s.Append(toGo[len(toGo)-1-i], v.Scaled(sign))
		}
		return s
	}
	l.Gain, l.Estimator = series(c.C, -1), &law.Estimator{A: series(c.A, 1), B: series(c.B, 1)}
	return l
}
