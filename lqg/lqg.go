// Package lqg designs a controller of low order that uses only the measured outputs.
// For the system
//
//	E ẋ = A x + B u + G w,  y = Cm x + Dm u + v,
//
// with white noises w and v of the intensities Qn and Rn, the controller
//
//	ż = Ac z + Bc y,  u = Cc z,  z(0) = 0,
//
// nearly minimises the mean of the cost of package lqr: over a horizon, or per unit of
// time if there is none. It is the regulator and the Kalman filter, reduced together.
// With a sampling time, z⁺ = Ac z + Bc y from one sample to the next, and u is held.
package lqg

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/control/compensator"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/pencil"
)

// Problem is a system with n states and m inputs, its cost, its g sources of noise and
// its p measured outputs. Sparse matrices stay sparse.
type Problem struct {
	// A, E, J and Pencil, and B to Qf, are those of lqr.Problem: the cost weighs C x + D u.
	A, E, J          mat.Matrix
	Pencil           pencil.Pencil
	B, C, D, Q, R, S mat.Matrix
	Cf, Qf           mat.Matrix

	// G is n×g, and B if nil. Qn is g×g and positive semidefinite, and the identity if nil.
	G, Qn mat.Matrix
	// Cm is p×n and Dm is p×m. If Cm is nil it is C, and a nil Dm is D; otherwise a nil Dm
	// is zero. Rn is p×p and positive definite, and the identity if nil.
	Cm, Dm, Rn mat.Matrix
	// x(0) has the mean zero and the covariance L0 D0 L0ᵀ, which is zero if L0 is nil. D0
	// is the identity if nil. They need a horizon, and so do Cf and Qf.
	L0, D0 mat.Matrix

	// Horizon is T, or zero for a constant controller.
	Horizon float64
	// Sample is the sampling time H, which divides T, or zero for a continuous controller.
	// A sample of v has the covariance Rn/H.
	Sample float64
}

// Settings say how far to reduce. The zero value works.
type Settings struct {
	// Order is the length of z. It comes out less if more states would change nothing.
	Order int
	// Excess replaces Order: it asks for the least order whose cost exceeds the least by
	// at most this share. The default is 0.01.
	Excess float64
	// Progress, if set, is told now and then what share of the work is done.
	Progress func(fraction float64)
}

// Controller holds one matrix of each kind if it is constant, and otherwise one for each
// of Times. A continuous one is linear between them.
type Controller struct {
	Times      []float64
	Ac, Bc, Cc []*mat.Dense
	Sample     float64
	// System identifies the system that it was made for. [Simulate] accepts any if it is nil.
	System []float64
}

// Solution is a controller and what it achieves on the full system.
type Solution struct {
	Controller
	// Cost is the controller's, and Least that of the best one of any order. ErrorEstimate
	// is their relative error.
	Cost, Least, ErrorEstimate float64
	// Orders are those that were tried, rising. Costs holds theirs, and +Inf for an unstable loop.
	Orders []int
	Costs  []float64
	// StabilityProved says that the loop around the full system was shown to be stable. If
	// not, StabilityOpen says what is left open. With a horizon neither applies.
	StabilityProved bool
	StabilityOpen   string
	Stats
}

// Stats counts work.
type Stats struct {
	// Basis is the order of the model that stood for the system.
	Basis int
	// Factorizations counts those of A + pE and of E, and Solves the right-hand sides
	// solved with them.
	Factorizations, Solves int
}

// Solve returns the controller. If the system cannot be stabilised from its measured
// outputs, or not with that Order, the error wraps lorica.ErrNoStabilizingSolution. A
// controller that misses what was asked comes beside the error.
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	var f check.Faults
	if s.Order < 0 {
		f.Add("Order", fmt.Sprintf("is %d but must not be negative", s.Order))
	} else if s.Order > 0 && s.Excess != 0 {
		f.Add("Excess", "replaces Order: give one or the other")
	}
	if s.Excess == 0 {
		s.Excess = 0.01
	} else if !(s.Excess >= 1e-4 && s.Excess < math.Inf(1)) {
		f.Add("Excess", fmt.Sprintf("is %g but must be finite and at least 1e-4", s.Excess))
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	task := regulator.Task{Horizon: p.Horizon, Data: equation.Data{
		Kind: equation.Regulator, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J,
		B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, Cf: p.Cf, Qf: p.Qf, Horizon: p.Horizon,
	}}
	problem, err := compensator.NewProblem(ctx, compensator.Data{
		Data: task.Data, G: p.G, Qn: p.Qn, Cm: p.Cm, Dm: p.Dm, Rn: p.Rn, Spread: p.L0, Variance: p.D0, Sample: p.Sample,
	})
	if err != nil {
		return nil, err
	}
	system, err := task.Fingerprint(problem.Op.States(), p.Horizon)
	if err != nil {
		return nil, err
	}
	d, err := problem.Design(ctx, compensator.Request(s))
	if d == nil {
		return nil, err
	}
	return &Solution{
		Controller: Controller{Times: d.Times, Ac: public(d.A), Bc: public(d.B), Cc: public(d.C), Sample: p.Sample, System: system},
		Cost:       d.Cost, Least: d.Least, ErrorEstimate: d.Estimate, Orders: d.Orders, Costs: d.Costs,
		StabilityProved: p.Horizon == 0 && err == nil && d.Open == "", StabilityOpen: d.Open,
		Stats: Stats{Basis: d.Basis, Factorizations: problem.Op.Counts.Factorizations, Solves: problem.Op.Counts.Solves},
	}, err
}

func public(values []dense.Mat) (out []*mat.Dense) {
	for _, v := range values {
		out = append(out, v.Dense())
	}
	return out
}
