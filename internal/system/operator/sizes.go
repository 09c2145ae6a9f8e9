package operator

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// PoleSpacing is the ratio of neighbouring real poles. All who choose poles from
// its powers share their factorisations.
const PoleSpacing = 16

// Cost is what gives the states their sizes, in working coordinates.
type Cost struct {
	// The running cost is |Steadyᵀx|² + |u|², and the terminal one |Initialᵀx|².
	Steady, Initial dense.Mat
	// Inputs is B for that u.
	Inputs dense.Mat
	// Horizon is zero if there is none.
	Horizon float64
}

func (c Cost) floor() float64 {
	if c.Horizon == 0 {
		return 0
	}
	return 1 / c.Horizon
}

// sizes returns, within a modest factor, the roots of the largest diagonal of EᵀXE.
// For a pole σ and r = (A − σE)⁻ᵀ·Steady, one step of the Riccati ADI method gives
//
//	X ≥ 2σ r rᵀ / (1 + |Bᵀr|²),
//
// which is about what the times near 1/σ contribute. Feedback lowers X only in the
// directions that it reaches, so it counts only beyond a large loop gain; that keeps
// integrators in bounds. The poles fall from the fastest rate to the horizon's, or
// until no size grows any more.
func (o *Op) sizes(ctx context.Context, cost Cost, fastest float64) ([]float64, error) {
	const (
		stride   = 2
		maxPoles = 12
		steep    = 30
	)
	cost.Steady, cost.Initial = mixtures(cost.Steady), mixtures(cost.Initial)
	size := rowNorms(cost.Initial)
	if o.Ranks.MaxAbs(dense.HCat(cost.Steady, cost.Initial)) == 0 {
		return size, nil
	}
	level := func(rate float64) float64 { return math.Round(math.Log(rate) / math.Log(PoleSpacing)) }
	last := level(cost.floor())
	at := max(level(fastest), last)
	if math.IsInf(at, 0) {
		at = 0
	}
	var before []float64
	for range maxPoles {
		next, err := o.raised(ctx, cost, math.Pow(PoleSpacing, at), size)
		if err != nil {
			return nil, err
		}
		grew := o.Ranks.Max(floats.Max(next)) == 0
		for i, v := range next {
			grew = grew || v > 2*size[i]
		}
		if before, size = size, next; at <= last || o.Ranks.All(!grew) && cost.Horizon == 0 {
			break
		}
		at = max(at-stride, last)
	}
	if cost.Horizon > 0 && o.Ranks.Max(floats.Max(size)) > steep*o.Ranks.Max(floats.Max(before)) {
		return size, o.keepWithinHorizon(ctx, cost, size, before)
	}
	return size, nil
}

// keepWithinHorizon cuts off the sizes that only times beyond the horizon T give, as
// along a chain of integrators or a flow that amplifies. Up to T, none exceeds e^σT
// times that from the poles down to σ. fast holds the sizes from the fast poles, which
// also restore those that the loop gain of a slow pole has wiped out.
func (o *Op) keepWithinHorizon(ctx context.Context, cost Cost, size, fast []float64) error {
	const slack = 8
	bound := slices.Clone(size)
	for _, exponent := range []float64{36, 12, 4} {
		var err error
		if fast, err = o.raised(ctx, cost, exponent/cost.Horizon, fast); err != nil {
			return err
		}
		for i, v := range fast {
			bound[i] = min(bound[i], math.Exp(exponent)*v)
		}
	}
	limit := cmp.Or(slack*o.Ranks.Max(floats.Max(bound)), math.MaxFloat64)
	for i, v := range size {
		size[i] = min(max(v, fast[i]), limit)
	}
	return nil
}

// raised returns the sizes, raised to those that one pole gives.
func (o *Op) raised(ctx context.Context, cost Cost, pole float64, size []float64) ([]float64, error) {
	const largeGain = 1e4
	r, err := o.response(ctx, pole, dense.HCat(cost.Steady, cost.Initial))
	if err != nil {
		return nil, err
	}
	weights := o.Ranks.TMul(cost.Inputs, r).Scaled(1 / largeGain).ColNorms()
	for j, reach := range weights {
		if weights[j] = math.Sqrt(2*pole) / math.Hypot(1, reach); j >= cost.Steady.Cols {
			weights[j] = pole / math.Hypot(1, math.Sqrt(pole)*reach)
		}
	}
	r = o.ET(r)
	r.ScaleCols(weights)
	raised := slices.Clone(size)
	for i, v := range rowNorms(r) {
		if v > size[i] {
			raised[i] = min(v, math.MaxFloat64)
		}
	}
	return raised, nil
}

// response returns (A − pole·E)⁻ᵀ·sources, or zeros if there is no such thing.
func (o *Op) response(ctx context.Context, pole float64, sources dense.Mat) (r dense.Mat, err error) {
	f, err := o.Shifted(ctx, complex(-pole, 0))
	if err == nil {
		r, _, err = f.SolveT(sources)
	}
	if errors.Is(err, lorica.ErrSingular) {
		return dense.New(sources.Rows, sources.Cols), nil
	}
	return r, err
}

// rates estimates the largest eigenvalue in size, by the power method, and the
// norm of AᵀE⁻ᵀ. Only the norm depends on the units.
func (o *Op) rates(ctx context.Context) (fastest, norm float64, err error) {
	const skipped, counted = 2, 4
	x := o.random(1)
	x.Scale(1 / o.Ranks.Norm(x))
	fastest = 1
	for step := range skipped + counted {
		if x, err = o.SolveET(ctx, x); err != nil {
			return 0, 0, err
		}
		x = o.AT(x)
		growth := o.Ranks.Norm(x)
		if norm = max(norm, growth); !(growth > 0 && growth <= math.MaxFloat64) {
			return 0, norm, nil
		}
		if x.Scale(1 / growth); step >= skipped {
			fastest *= math.Pow(growth, 1.0/counted)
		}
	}
	return fastest, norm, nil
}

// mixtures returns a few columns with about the row norms of g.
func mixtures(g dense.Mat) dense.Mat {
	const count = 3
	if g.Cols <= count {
		return g
	}
	return dense.Mul(g, randomBlock(g.Cols, count, randomSeed)).Scaled(1 / math.Sqrt(count))
}

const randomSeed = 5

// random returns a fixed block of vectors with standard normal entries.
func (o *Op) random(cols int) dense.Mat { return randomBlock(o.Dim(), cols, o.Ranks.Seed(randomSeed)) }

func randomBlock(rows, cols int, seed uint64) dense.Mat {
	return dense.Normal(rand.New(rand.NewPCG(seed, 6)), rows, cols)
}

func rowNorms(x dense.Mat) []float64 {
	norms := make([]float64, x.Rows)
	for i := 0; i < x.Rows && x.Cols > 0; i++ {
		norms[i] = floats.Norm(x.Row(i), 2)
	}
	return norms
}
