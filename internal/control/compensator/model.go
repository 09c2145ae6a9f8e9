package compensator

import (
	"context"

	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// channels is every input and output of a problem as one system. Each has length 1, so
// that no choice of units hides one from the basis or from truncation.
type channels struct {
	surrogate.System
	inputLengths, outputLengths []float64
}

func (p *Problem) channels() channels {
	b, g := dense.HCat(p.B, p.noise, p.initial), dense.HCat(p.sensor.G, p.W.L, p.S, p.Start.L)
	c := channels{surrogate.System{Op: p.Op, B: b, G: g}, b.ColNorms(), g.ColNorms()}
	b.Normalize()
	g.Normalize()
	return c
}

// model is a problem on a small system.
type model struct {
	// The filter's equation is the regulator's for the transposed system. With samples,
	// both hold the matrices of a held.Step, with Phi as A.
	regulator, filter *equation.Small
	// d passes u to the measured outputs.
	d dense.Mat
	// idle is what the noise costs within a sample, before anything can answer it.
	idle            float64
	horizon, sample float64
	// linearTol bounds the error of joining the gains by straight lines.
	linearTol float64
}

// newModel takes a small system that stands for c, and its weights if they are wide.
func (p *Problem) newModel(ctx context.Context, c channels, small statespace.Model, wide *wideWeights) (*model, error) {
	b, g := small.B.Clone(), small.C.T()
	b.ScaleCols(c.inputLengths)
	g.ScaleCols(c.outputLengths)
	take := func(from *dense.Mat, like dense.Mat) (part dense.Mat) {
		part, *from = from.ColRange(0, like.Cols), from.ColRange(like.Cols, from.Cols)
		return part
	}
	inputs, noise, initial := take(&b, p.B), take(&b, p.noise), take(&b, p.initial)
	measured, weighted, cross, terminal := take(&g, p.sensor.G), take(&g, p.W.L), take(&g, p.S), take(&g, p.Start.L)
	rn, _ := dense.FactorLU(p.rn)
	m := &model{
		regulator: &equation.Small{
			A: small.A, B: inputs, W: dense.Congruence(weighted, p.W.D), S: cross, R: p.R, Rinv: p.Rinv, Start: dense.Congruence(terminal, p.Start.D),
		},
		filter: &equation.Small{
			A: small.A.T(), B: measured, W: dense.MulT(noise, noise), S: dense.MulT(noise, p.noiseFeed), R: p.rn, Rinv: rn.Inverse(), Start: dense.MulT(initial, initial),
		},
		d: p.sensor.D, horizon: p.horizon, sample: p.sample,
	}
	if wide != nil {
		m.regulator.W, m.regulator.Start = wide.running, wide.terminal
	}
	if m.filter.Rinv.Symmetrize(); p.sample == 0 {
		return m, nil
	}
	return m, m.discretize(ctx)
}

// discretize holds the input. A sample of the measured outputs has the noise of their
// mean over the sampling time.
func (m *model) discretize(ctx context.Context) error {
	r, f := m.regulator, m.filter
	k, inputs := r.B.Rows, r.B.Cols
	v, err := held.Over(ctx, held.Plant(r), held.Weight(r), dense.BlockDiag(f.W, dense.New(inputs, inputs)), held.Rate(r.A), m.sample)
	if err != nil {
		return err
	}
	s := held.Of(v, k)
	m.regulator = &equation.Small{A: s.Phi, B: s.B, W: s.W, S: s.S, R: s.R, Start: r.Start}
	m.filter = &equation.Small{A: s.Phi.T(), B: f.B, W: v.Noise.Slice(0, k, 0, k), S: f.S, R: f.R.Scaled(1 / m.sample), Start: f.Start}
	m.idle = v.Cost
	return nil
}

func (m *model) order() int { return m.regulator.A.Rows }

func step(s *equation.Small) *held.Step { return &held.Step{Phi: s.A, B: s.B, W: s.W, S: s.S, R: s.R} }

// leastStates is the order below which truncation saves nothing worth having.
const leastStates = 32

// compression is a surrogate on fewer states.
type compression struct {
	statespace.Model
	// left gives its states from the surrogate's.
	left dense.Mat
	// whole says that it has left out only rounding errors.
	whole bool
}

// compress keeps the unstable modes of s, and of the others as many balanced states as a
// relative error of tol needs, but at least atLeast. The columns of more count as inputs
// too. It undoes the shift by floor.
func compress(s *surrogate.Spectrum, more dense.Mat, floor, tol float64, atLeast int) (compression, error) {
	stable := s.Stable
	stable.B = dense.HCat(stable.B, dense.TMul(stable.Left, more))
	left, right := stable.Observability(), stable.Reachability()
	b, err := statespace.Balance(left, right, dense.TMul(left, right))
	if err != nil {
		return compression{}, err
	}
	order := min(max(b.OrderFor(tol*b.Largest()), atLeast, leastStates), b.Resolved())
	if s.Order() > 0 && s.Unstable.Order()+order == s.Order() { // nothing is gained, and the states may have a structure worth keeping
		return compression{s.Model, dense.Eye(s.Order()), true}, nil
	}
	left, right = b.Truncated(order)
	if right, err = statespace.Biorthogonalize(right, dense.TMul(left, right)); err != nil {
		return compression{}, err
	}
	small := statespace.Sum(s.Unstable.Model, s.Stable.Project(dense.TMul(stable.Right, left), dense.TMul(stable.Left, right)))
	small.A.AddDiag(floor)
	if small.Order() == 0 { // one idle state stands for none
		idle := statespace.Model{A: dense.Diag([]float64{-1}), B: dense.New(1, small.B.Cols), C: dense.New(small.C.Rows, 1)}
		return compression{idle, dense.New(s.Order(), 1), true}, nil
	}
	return compression{small, dense.HCat(s.Unstable.Left, left), order == b.Resolved()}, nil
}
