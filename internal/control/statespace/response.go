package statespace

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Gain is a value of a transfer function.
type Gain struct{ Re, Im dense.Mat }

// At returns the transfer function at iω.
func (p Part) At(omega float64) Gain { return p.Transfer(complex(0, omega)) }

// Transfer returns C (s − A)⁻¹B, which is NaN at a pole.
func (p Part) Transfer(s complex128) Gain {
	b, c, trans := p.B, p.C, p.C.Rows < p.B.Cols
	if trans {
		b, c = c.T(), b.T()
	}
	re, im := b.Scaled(-1), dense.New(b.Rows, b.Cols)
	if !re.Empty() && !schur.ShiftedSolve(p.A, trans, -s, re, im) {
		re.Scale(math.NaN())
	}
	g := Gain{dense.Mul(c, re), dense.Mul(c, im)}
	if trans {
		return g.T()
	}
	return g
}

// Response returns At for each frequency.
func (p Part) Response(omegas []float64) []Gain {
	gains := make([]Gain, len(omegas))
	parallel.For(len(omegas), func(i int) { gains[i] = p.At(omegas[i]) })
	return gains
}

// T returns the transpose, not conjugated.
func (g Gain) T() Gain { return Gain{g.Re.T(), g.Im.T()} }

// Minus returns g − h.
func (g Gain) Minus(h Gain) Gain { return Gain{dense.Sub(g.Re, h.Re), dense.Sub(g.Im, h.Im)} }

// Norm returns the largest singular value, or +Inf if g is not finite.
func (g Gain) Norm() float64 {
	if g.Re.Rows < g.Re.Cols {
		g = g.T()
	}
	whole := dense.VCat(dense.HCat(g.Re, g.Im.Scaled(-1)), dense.HCat(g.Im, g.Re))
	if !whole.Finite() {
		return math.Inf(1)
	}
	size := whole.MaxAbs()
	if size == 0 {
		return 0
	}
	unit := dense.UnitScale(size)
	whole.Scale(unit)
	values, _ := dense.SymEigValues(dense.TMul(whole, whole))
	return math.Sqrt(values[len(values)-1]) / unit
}

// Frequencies returns a rising grid on which the response of modes with these
// eigenvalues shows: so many to a decade, from well below the slowest to above the
// fastest, and each resonance that would fall between those.
func Frequencies(values []complex128, perDecade int) []float64 {
	slowest, fastest := math.Inf(1), 0.0
	var omegas []float64
	for _, v := range values {
		if size := cmplx.Abs(v); size > 0 {
			slowest, fastest = min(slowest, size), max(fastest, size)
		}
		if imag(v) > float64(perDecade)/4*math.Abs(real(v)) {
			omegas = append(omegas, imag(v))
		}
	}
	if fastest == 0 {
		slowest, fastest = 1, 1
	}
	per := float64(perDecade)
	for i := math.Floor(per * math.Log10(slowest/100)); i <= per*math.Log10(10*fastest); i++ {
		omegas = append(omegas, math.Pow(10, i/per))
	}
	slices.Sort(omegas)
	return slices.Compact(omegas)
}
