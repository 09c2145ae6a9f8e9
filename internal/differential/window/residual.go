package window

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// sample is the solution of the small equation at one time.
type sample struct {
	*instant
	y collocation.Value
	// drift is Ė, as the step sees it.
	drift []share
	// sources says that only the constant term is to be checked, since y is not
	// the solution of this very time.
	sources bool
}

// layerEase is how much less closely a basis holds the fast modes of a thin layer.
const layerEase = 3

// corrections returns columns whose Gram matrix is about that of the relative
// error that the basis leaves in the samples.
//
// What the projection drops from F(X) is a residual ρ outside the basis, and the
// error Δ of X follows the linearised equation with ρ as its source. For a vector c
// in the modes of the small closed loop that have about the rate s, that gives
//
//	Δ c ≈ (sEᵀ − Aᵀ)⁻¹ ρ c.
//
// Each pole s takes width random vectors c, which weigh X and the gain alike.
func (m *Model) corrections(ctx context.Context, samples []sample, width int) (dense.Mat, error) {
	bands := m.bands(samples[len(samples)-1])
	tests, weights := m.tests(samples, bands, width)
	z := dense.New(m.basis.op.Dim(), tests.Cols)
	if m.line.Mass == equation.FixedMass { // the samples share their passes over the basis
		m.addResidual(z, samples, tests, weights)
		return z, m.resolve(ctx, z, bands.poles, width)
	}
	for i := range samples {
		pick := dense.New(0, tests.Cols) // the rows of I for the sample's own columns
		var own []float64
		for c, weight := range weights[i] {
			if weight != 0 {
				pick, own = dense.VCat(pick, dense.New(1, tests.Cols)), append(own, weight)
				pick.Set(pick.Rows-1, c, 1)
			}
		}
		r := dense.New(z.Rows, len(own))
		m.addResidual(r, samples[i:i+1], dense.MulT(tests, pick), [][]float64{own})
		dense.Gemm(false, false, 1, r, pick, 1, z)
	}
	return z, m.resolve(ctx, z, bands.poles, width)
}

// addResidual adds to r the products ρ c of samples that have the same E, each with its
// weights on the columns c of tests.
func (m *Model) addResidual(r dense.Mat, samples []sample, tests dense.Mat, weights [][]float64) {
	coefficients := dense.New(tests.Rows, tests.Cols)
	var a, drift mixture
	for i, s := range samples {
		own, mix := tests.Clone(), dense.Normal(m.rng, m.outside.Cols, tests.Cols).Scaled(1/math.Sqrt(float64(m.outside.Cols)))
		own.ScaleCols(weights[i])
		mix.ScaleCols(weights[i])
		if m.addSources(r, s, own, mix); s.sources {
			continue
		}
		coefficients.AddScaled(1, s.coefficients(s.y.Mul(own)))
		if a.add(s.a, weights[i]); s.inner {
			drift.add(s.drift, weights[i])
		}
	}
	if len(a.members) > 0 {
		x := dense.Mul(m.basis.v.Mat, coefficients)
		a.apply(r, 1, (*operator.Op).AT, x)
		drift.apply(r, -1, (*operator.Op).ET, x) // the regulator's equation has a term −ĖᵀXE
	}
	samples[0].removeDual(r)
}

// tests returns width vectors c for each pole, and each sample's weights for them.
// The samples that are solutions come first, and take the vectors in turn.
func (m *Model) tests(samples []sample, bands bands, width int) (dense.Mat, [][]float64) {
	tests, weights := dense.Normal(m.rng, m.basis.size(), width*len(bands.poles)), make([][]float64, len(samples))
	solutions := len(slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.sources }))
	for i, s := range samples {
		size := m.scale(s.size(s.y), s.reach(), m.level)
		if size.Y == 0 {
			size.Y = 1
		}
		weights[i] = make([]float64, tests.Cols)
		inputs := dense.New(s.eq.Inputs(), tests.Cols)
		for c := range tests.Cols {
			// A fast mode will have recovered before the solution is wanted.
			weight := max(math.Exp(-bands.poles[c/width]*max(m.wanted-m.until, 0)/4), 1.0/layerEase) / size.Y / math.Sqrt(float64(width))
			switch {
			case s.sources:
				weights[i][c] = weight / math.Sqrt(float64(len(samples)))
			case c%solutions == i:
				weights[i][c] = weight
				for row := range inputs.Rows {
					inputs.Set(row, c, m.rng.NormFloat64())
				}
			}
		}
		if size.Gain > 0 {
			dense.Gemm(false, false, size.Y/size.Gain, dense.Mul(s.small.B, s.eq.Rinv), inputs, 1, tests)
		}
	}
	bands.filter(tests)
	return tests, weights
}

// mixture is a matrix of a family for each column of a block.
type mixture struct {
	members []*member
	// weights holds each member's part in the matrix of each column.
	weights [][]float64
}

// add gives a matrix to the columns at which used is not zero.
func (p *mixture) add(matrix []share, used []float64) {
	for _, s := range matrix {
		i := slices.Index(p.members, s.member)
		if i < 0 {
			i, p.members, p.weights = len(p.members), append(p.members, s.member), append(p.weights, make([]float64, len(used)))
		}
		for j, u := range used {
			if u != 0 {
				p.weights[i][j] += s.weight
			}
		}
	}
}

// apply adds to r the factor times the products with the columns of x.
func (p *mixture) apply(r dense.Mat, factor float64, product func(*operator.Op, dense.Mat) dense.Mat, x dense.Mat) {
	for i, m := range p.members {
		term := product(m.op, x)
		term.ScaleCols(p.weights[i])
		r.AddScaled(factor, term)
	}
}

// addSources adds to r the terms of F(X)·(T·tests + ω·mix) that hold W and S. The vectors
// ω lie outside the basis, and find sources that it does not see at all.
func (m *Model) addSources(r dense.Mat, s sample, tests, mix dense.Mat) {
	eq, small := s.eq, s.small
	if m.line.Mass != equation.FixedMass || m.inside.Rows != m.basis.size() {
		m.inside = dense.TMul(m.basis.v.Mat, eq.Op.E(m.outside))
	}
	inside := m.inside
	if !s.inverse.Empty() {
		inside = dense.Mul(s.inverse, inside)
	}
	// along returns gᵀ times the vectors, given Tᵀg and its like in the small equation.
	along := func(g, projected, standard dense.Mat) dense.Mat {
		sum := dense.Mul(dense.Sub(dense.TMul(g, m.outside), dense.TMul(projected, inside)), mix)
		dense.Gemm(true, false, 1, standard, tests, 1, sum)
		return sum
	}
	dense.Gemm(false, false, 1, eq.W.L, dense.Mul(eq.W.D, along(eq.W.L, s.c, small.C)), 1, r)
	if !eq.S.Empty() {
		gain := along(eq.S, s.s, dense.Mul(small.Gain(s.y.Mul(small.B)), eq.R))
		dense.Gemm(false, false, -1, eq.S, dense.Mul(eq.Rinv, gain), 1, r)
	}
}

// removeDual subtracts from r its part in the dual basis EᵀV of this time.
func (in *instant) removeDual(r dense.Mat) {
	c := dense.TMul(in.basis.test(), r)
	if !in.inverse.Empty() {
		c = dense.TMul(in.inverse, c)
	}
	r.AddScaled(-1, in.eq.Op.ET(dense.Mul(in.basis.v.Mat, c)))
}

// resolve applies to each block of z the resolvent of the frozen pencil at its pole.
func (m *Model) resolve(ctx context.Context, z dense.Mat, poles []float64, width int) error {
	shifts := make([]complex128, len(poles))
	for j, pole := range poles {
		shifts[j] = complex(-pole, 0)
	}
	if err := m.frozen.Prepare(ctx, shifts...); err != nil {
		return err
	}
	for j, shift := range shifts {
		f, err := m.frozen.Shifted(ctx, shift)
		if errors.Is(err, lorica.ErrSingular) { // the pole is an eigenvalue
			f, err = m.frozen.Shifted(ctx, 1.0625*shift)
		}
		if err == nil {
			err = f.InPlace(z.ColRange(j*width, (j+1)*width), dense.Mat{}, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
