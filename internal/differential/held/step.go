// Package held turns a small regulator problem whose input is held between samples
// into a discrete one with the same integral cost, exactly and at any sampling time.
package held

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Step is x⁺ = x + Phi x + B u at the cost xᵀW x + 2xᵀS u + uᵀR u.
type Step struct {
	Phi, B, W, S, R dense.Mat
	// Tails are the passive rows, for the states of [Plant].
	Tails []Tail
}

// ErrIndefinite says that no held input is best.
var ErrIndefinite = fmt.Errorf("%w: the cost of a held input is not convex, either since the weights are indefinite or since an unstable "+
	"mode grows so far between two samples that rounding errors prevail; sample more often", lorica.ErrNoConvergence)

// Plant returns [A B; 0 0], which moves the state and the held input together.
func Plant(s *equation.Small) dense.Mat {
	return dense.VCat(dense.HCat(s.A, s.B), dense.New(s.B.Cols, s.A.Cols+s.B.Cols))
}

// Weight returns [W S; Sᵀ R].
func Weight(s *equation.Small) dense.Mat {
	cross := s.S
	if cross.Cols == 0 {
		cross = dense.New(s.B.Rows, s.B.Cols)
	}
	return dense.VCat(dense.HCat(s.W, cross), dense.HCat(cross.T(), s.R))
}

// Discretize returns the step of s for the sampling time h. A jitter other than 1
// changes nothing but the rounding errors.
func Discretize(ctx context.Context, s *equation.Small, h, jitter float64) (*Step, error) {
	v, err := over(ctx, Plant(s).Scaled(jitter), Weight(s).Scaled(jitter), dense.Mat{}, tailRates(s, jitter), Rate(s.A)*jitter, h/jitter)
	if err != nil {
		return nil, err
	}
	return Of(v, s.A.Rows), nil
}

// Of returns the step in an interval of [Plant] and [Weight], with k states.
func Of(v Interval, k int) *Step {
	n := v.Phi.Rows
	return &Step{
		Phi: v.Phi.Slice(0, k, 0, k), B: v.Phi.Slice(0, k, k, n),
		W: v.W.Slice(0, k, 0, k), S: v.W.Slice(0, k, k, n), R: v.W.Slice(k, n, k, n), Tails: v.Tails,
	}
}

// Choice is the best input u = −Ktᵀx for one step. Any other v costs (v − u)ᵀLLᵀ(v − u) more.
type Choice struct{ Kt, L dense.Mat }

// Choose returns the best input before the cost-to-go y. If that has passive rows, so has Kt.
func (s *Step) Choose(y dense.Mat) (Choice, error) {
	yb, curvature := dense.Mul(y.RowRange(0, y.Cols), s.B), s.R.Clone()
	dense.Gemm(true, false, 1, s.B, yb, 1, curvature)
	c := Choice{Kt: s.S.Clone()}
	c.Kt.AddScaled(1, yb)
	dense.Gemm(true, false, 1, s.Phi, yb, 1, c.Kt)
	if y.Rows > y.Cols {
		_, input := s.before(y)
		c.Kt = dense.VCat(c.Kt, input)
	}
	var ok bool
	if c.L, ok = dense.Cholesky(curvature); !ok {
		return c, ErrIndefinite
	}
	c.Solve(c.Kt)
	return c, nil
}

// Solve multiplies rows by the inverse of LLᵀ.
func (c Choice) Solve(rows dense.Mat) {
	dense.SolveRight(dense.Triangle{Trans: true}, c.L, rows)
	dense.SolveRight(dense.Triangle{}, c.L, rows)
}

// Back returns the cost-to-go one step before y. It is the cost of the chosen input, so
// an error in that enters only by its square.
func (s *Step) Back(y dense.Mat) (dense.Mat, Choice, error) {
	c, err := s.Choose(y)
	if err != nil {
		return y, c, err
	}
	closed, kt := s.Phi.Clone(), c.Kt.RowRange(0, y.Cols)
	dense.Gemm(false, true, -1, s.B, kt, 1, closed)
	closed.AddDiag(1)
	before, half := dense.TCongruence(closed, y.RowRange(0, y.Cols)), dense.Mul(kt, s.R)
	before.AddScaled(1, s.W)
	half.AddScaled(-2, s.S)
	dense.Gemm(false, true, 1, half, kt, 1, before)
	if before.Symmetrize(); y.Rows > y.Cols {
		state, input := s.before(y)
		dense.Gemm(false, true, -1, input, kt, 1, state)
		before = dense.VCat(before, state)
	}
	return before, c, nil
}

// Rates returns the step's matrices divided by its length h. They tend to the
// continuous problem's with h.
func (s *Step) Rates(h float64) (*equation.Small, error) {
	rates, err := newSmall(s.Phi.Scaled(1/h), s.B.Scaled(1/h), s.W.Scaled(1/h), s.S.Scaled(1/h), s.R.Scaled(1/h))
	if err == nil {
		rates.Passive = s.passiveRates(h)
	}
	return rates, err
}

func newSmall(a, b, w, s, r dense.Mat) (*equation.Small, error) {
	l, ok := dense.Cholesky(r)
	if !ok {
		return nil, ErrIndefinite
	}
	inverse := dense.Eye(r.Rows)
	Choice{L: l}.Solve(inverse)
	inverse.Symmetrize()
	return &equation.Small{A: a, B: b, W: w, S: s, R: r, Rinv: inverse}, nil
}
