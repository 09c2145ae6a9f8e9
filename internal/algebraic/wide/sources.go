package wide

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// motions are active states that stand for all that the inputs cause. Column j
// lasts for the time 1/rates[j].
type motions struct {
	// x holds what the running cost sees, which is the transform x(z) of the impulse
	// response, and what the terminal cost sees, which is its values |z|·x(z).
	x     [2]dense.Mat
	rates []float64
	// first holds the states just after the impulses, which are the last columns of x[1] too.
	first dense.Mat
}

// floor returns the least rate that matters in an equation with the matrix a.
func (b *Basis) floor(a dense.Mat) float64 { return cmp.Or(b.options.Floor, 1e-8*a.MaxAbs(), 1) }

// newMotions samples x(z) along the imaginary axis, and at each resonance. form is
// that of the closed loop, as far as it is known.
func (b *Basis) newMotions(s *equation.Small, form schur.Form) motions {
	const ratio = 1.5
	floor, fastest := b.floor(s.A), 0.0
	zs := []complex128{complex(floor, 0)}
	for _, value := range form.Eigenvalues() {
		if fastest = max(fastest, cmplx.Abs(value)); imag(value) > 4*math.Abs(real(value)) {
			zs = append(zs, complex(floor+2*max(0, real(value)), imag(value)))
		}
	}
	for rate := floor; rate < 3*fastest; rate *= ratio {
		zs = append(zs, complex(floor, rate))
	}
	inputs := equation.Root(lowrank.Matrix{L: s.B, D: s.Rinv})
	rotated := dense.TMul(form.Z, inputs)
	var m motions
	parts := []dense.Mat{dense.New(s.A.Rows, 0)}
	for _, z := range zs {
		re, im := rotated.Clone(), dense.New(rotated.Rows, rotated.Cols)
		if schur.ShiftedSolve(form.T, false, -z, re, im) {
			parts, m.rates = append(parts, re, im), append(m.rates, slices.Repeat([]float64{cmplx.Abs(z)}, 2*re.Cols)...)
		}
	}
	integrals := dense.Mul(form.Z, dense.HCat(parts...))
	values := integrals.Clone()
	values.ScaleCols(b.capped(m.rates))
	if b.eq.Op.Structure() != nil {
		integrals.ScaleCols(b.forces(m.rates, form))
	}
	m.first = inputs
	m.x = [2]dense.Mat{dense.HCat(integrals, dense.New(inputs.Rows, inputs.Cols)), dense.HCat(values, inputs)}
	m.rates = append(m.rates, slices.Repeat([]float64{max(floor, 3*fastest)}, inputs.Cols)...)
	return m
}

// forces returns the factors by which motions of these rates count in the gain of a
// structure's positions, which is about the rate of change of that of its velocities.
func (b *Basis) forces(rates []float64, form schur.Form) []float64 {
	slowest := math.Inf(1)
	for _, value := range form.Eigenvalues() {
		slowest = min(slowest, cmplx.Abs(value))
	}
	factors := make([]float64, len(rates))
	for j, rate := range rates {
		factors[j] = 1 + rate/(1+b.eq.Op.Structure().Beta*rate)/max(slowest, rates[0])
	}
	return factors
}

// capped returns the rates as the gain's times resolve them.
func (b *Basis) capped(rates []float64) []float64 {
	out := slices.Clone(rates)
	for j, rate := range out {
		out[j] = min(rate, b.options.Fastest)
	}
	return out
}

// groupWidth is the number of directions of a group. More of them share more columns,
// but a basis costs the square of its size.
const groupWidth = 8

// addGroups adds groups until their directions span S, and the weight's products
// with the states x to the relative goal. It returns the share that they miss.
// Random mixtures of the columns find the directions, about in the order of their size.
func (b *Basis) addGroups(ctx context.Context, p *projection, weight equation.Weight, x dense.Mat, goal float64) (float64, error) {
	const spare = 4
	rng := rand.New(rand.NewPCG(uint64(b.Size()), 1))
	for !weight.Zero() && !x.Empty() {
		sources, noise, err := sourcesOf(ctx, weight, p.states(dense.Mul(x, dense.Normal(rng, x.Cols, groupWidth+spare))))
		if err != nil {
			return 0, err
		}
		whole := sources.Norm()
		switch b.remove(sources); {
		case sources.Norm() <= noise:
			return 0, nil
		case sources.Norm() <= goal*whole:
			return sources.Norm() / whole, nil
		case !sources.Finite():
			return 0, errOverflow
		}
		b.addGroup(sources, max(goal*whole/3, noise/2), groupWidth)
	}
	return 0, nil
}

// sourcesOf returns the weight's product with the states, and the norm below which
// a part of it is noise: what a rounding error in each state gives.
func sourcesOf(ctx context.Context, weight equation.Weight, states dense.Mat) (sources dense.Mat, noise float64, err error) {
	const rounding = 4e-15
	shake := dense.Normal(rand.New(rand.NewPCG(5, 6)), states.Rows, 1)
	for i := range shake.Data {
		shake.Data[i] *= rounding * floats.Norm(states.Row(i), 2)
	}
	both, err := weight.Apply(ctx, dense.HCat(states, shake))
	if err != nil {
		return both, 0, err
	}
	sources = both.ColRange(0, states.Cols)
	return sources, max(both.ColRange(states.Cols, both.Cols).Norm(), 1e-14*sources.Norm()), nil
}

// addGroup adds the leading directions of g, which lies outside the other groups.
func (b *Basis) addGroup(g dense.Mat, cut float64, width int) {
	leading, _ := dense.PivotedQR(g, cut)
	leading = leading.ColRange(0, min(leading.Cols, width))
	b.remove(leading)
	directions, _ := dense.QR(leading)
	b.groups = append(b.groups, &group{directions: directions})
}

// remove takes the groups' directions out of g.
func (b *Basis) remove(g dense.Mat) {
	for _, other := range b.groups {
		dense.Gemm(false, false, -1, other.directions, dense.TMul(other.directions, g), 1, g)
	}
}

// sources drive the costates of a group. Column j of c lasts for the time 1/rates[j].
type sources struct {
	c     dense.Mat
	rates []float64
	// cross holds those whose size only the solution can tell.
	cross dense.Mat
	width int
}

// at returns a few random mixtures of the sources, as the costates' modes of rate
// |z| feel them. A shorter source acts only by its impulse. A source of any other
// rate drives a transient that has mostly died by the time that the gain is
// read, and is damped once more.
func (s sources) at(z complex128) dense.Mat {
	mix := dense.Normal(rand.New(rand.NewPCG(math.Float64bits(real(z)), math.Float64bits(imag(z)))), s.c.Cols, s.width)
	for j, rate := range s.rates {
		ratio := cmplx.Abs(z) / rate
		mix.RowRange(j, j+1).Scale(min(ratio, 1) * min(ratio, 1/ratio))
	}
	return dense.HCat(dense.Mul(s.c, mix), s.cross)
}
