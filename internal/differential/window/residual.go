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
)

// sample is the solution of the small equation at one time.
type sample struct {
	*instant
	y collocation.Value
	// sources says that only the constant term is to be checked, since y is not
	// the solution of this very time.
	sources bool
}

// poleRatio is the quotient of neighbouring poles.
const poleRatio = 8

// poles returns those that cover the rates from the window's up to the fastest of loop.
// They lie on one grid, so a constant pencil keeps its factorisations.
func (m *Model) poles(loop dense.Mat) []float64 {
	pole := 2 / m.horizon
	for pole*poleRatio*(m.until-m.from) <= 2 {
		pole *= poleRatio
	}
	poles, fastest := []float64{pole}, 0.0
	for _, norm := range loop.ColNorms() {
		fastest = max(fastest, norm)
	}
	for ; pole < fastest/2 && len(poles) < 24; poles = append(poles, pole) {
		pole *= poleRatio
	}
	return poles
}

// corrections returns columns whose Gram matrix is about that of the relative
// error that the basis leaves in the samples.
//
// What the projection drops from F(X) is a residual ρ outside the basis, and the
// error Δ of X follows the linearised equation with ρ as its source. For the modes
// of the small closed loop Â that have about the rate s, that gives
//
//	Δ c ≈ (sEᵀ − Aᵀ)⁻¹ ρ · s (s − Â)⁻¹ c.
//
// Each pole s takes width random vectors c, which weigh X and the gain alike.
func (m *Model) corrections(ctx context.Context, samples []sample, width int) (dense.Mat, error) {
	last := samples[len(samples)-1]
	loop := collocation.Sum(last.small.A).Clone()
	dense.Gemm(false, true, -1, last.small.B, last.small.Gain(last.y.Mul(last.small.B)), 1, loop)
	poles := m.poles(collocation.Sum(last.small.A))
	filters := make([]*dense.LU, len(poles)-1) // the last pole takes all that is faster
	for j := range filters {
		shifted := loop.Scaled(-1 / poles[j])
		shifted.AddDiag(1)
		if lu, ok := dense.FactorLU(shifted); ok {
			filters[j] = lu
		}
	}

	z := dense.New(m.basis.op.Dim(), width*len(poles))
	pending := pending{}
	for i, s := range samples {
		size := m.scale(s.size(s.y), s.reach(), m.level)
		if size.Y == 0 {
			size.Y = 1
		}
		tests, weights := m.normal(m.basis.size(), z.Cols).Scaled(1/size.Y), make([]float64, z.Cols)
		if size.Gain > 0 {
			dense.Gemm(false, false, 1/size.Gain, dense.Mul(s.small.B, s.eq.Rinv), m.normal(s.eq.Inputs(), z.Cols), 1, tests)
		}
		for j, pole := range poles {
			if j < len(filters) && filters[j] != nil {
				filters[j].Solve(tests.ColRange(j*width, (j+1)*width), false)
			}
			// A slow mode has had little time to go wrong, and a fast one will have
			// recovered before the solution is wanted.
			weight := min(2*pole*(s.t-m.from), 1) * max(math.Exp(-pole*max(m.wanted-s.t, 0)/4), 1.0/(layerSlack*layerSlack))
			for c := range width {
				weights[j*width+c] = weight / math.Sqrt(float64(width*len(samples)))
			}
		}
		tests.ScaleCols(weights)
		mix := m.normal(m.outside.Cols, z.Cols).Scaled(1 / (size.Y * math.Sqrt(float64(m.outside.Cols))))
		mix.ScaleCols(weights)
		r := m.sources(s, tests, mix)
		if !s.sources {
			yc := s.y.Mul(tests)
			pending.add(s.a, s.coefficients(yc))
			if err := m.addMassDrift(ctx, r, s, yc); err != nil {
				return z, err
			}
		}
		// While E stays the same, the samples share their passes over the basis.
		if m.line.Mass != equation.FixedMass {
			pending.flush(r, m.basis)
			s.removeDual(r)
		}
		if z.AddScaled(1, r); m.line.Mass == equation.FixedMass && i == len(samples)-1 {
			pending.flush(z, m.basis)
			s.removeDual(z)
		}
	}
	return z, m.resolve(ctx, z, poles, width)
}

// pending is a sum of products AᵀV c, by the members of A's family.
type pending struct {
	members []*member
	blocks  []dense.Mat
}

func (p *pending) add(a []share, c dense.Mat) {
	for _, s := range a {
		i := slices.Index(p.members, s.member)
		if i < 0 {
			i, p.members, p.blocks = len(p.members), append(p.members, s.member), append(p.blocks, dense.New(c.Rows, c.Cols))
		}
		p.blocks[i].AddScaled(s.weight, c)
	}
}

// flush adds the sum to r.
func (p *pending) flush(r dense.Mat, b *basis) {
	for i, m := range p.members {
		r.AddScaled(1, m.op.AT(dense.Mul(b.v.Mat, p.blocks[i])))
	}
	*p = pending{}
}

// addMassDrift adds to r the term −ĖᵀXE of the regulator's equation, given Y c.
func (m *Model) addMassDrift(ctx context.Context, r dense.Mat, s sample, yc dense.Mat) error {
	earlier := s.t - 1e-5*(s.t-m.from)
	if !s.inner || earlier >= s.t {
		return nil
	}
	before, err := m.line.At(ctx, earlier)
	if err == nil {
		x := dense.Mul(m.basis.v.Mat, s.coefficients(yc))
		r.AddScaled(-1/(s.t-earlier), dense.Sub(s.eq.Op.ET(x), before.Op.ET(x)))
	}
	return err
}

// sources returns the terms of F(X)·(T·tests + ω·mix) that hold W and S. The vectors
// ω lie outside the basis, and find sources that it does not see at all.
func (m *Model) sources(s sample, tests, mix dense.Mat) dense.Mat {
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
	r := dense.Mul(eq.W.L, dense.Mul(eq.W.D, along(eq.W.L, s.c, small.C)))
	if !eq.S.Empty() {
		gain := along(eq.S, s.s, dense.Mul(small.Gain(s.y.Mul(small.B)), eq.R))
		dense.Gemm(false, false, -1, eq.S, dense.Mul(eq.Rinv, gain), 1, r)
	}
	return r
}

// removeDual subtracts from r its part in the dual basis EᵀV of this time.
func (in *instant) removeDual(r dense.Mat) {
	c := dense.TMul(in.basis.test(), r)
	if !in.inverse.Empty() {
		c = dense.TMul(in.inverse, c)
	}
	r.AddScaled(-1, in.eq.Op.ET(dense.Mul(in.basis.v.Mat, c)))
}

// resolve applies to each block of z the resolvent of the window's pencil at its pole.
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

func (m *Model) normal(rows, cols int) dense.Mat {
	x := dense.New(rows, cols)
	for i := range x.Data {
		x.Data[i] = m.rng.NormFloat64()
	}
	return x
}
