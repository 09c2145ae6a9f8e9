package shifts

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mathext"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// newCycle returns shifts to be used over and over. A short cycle is repeated,
// so that the iteration does not come back after every step.
func (c *Chooser) newCycle(ctx context.Context, r Request, noise float64) ([]complex128, error) {
	palette := newPalette(r.Equation, noise)
	var cycle []complex128
	for _, p := range c.Given {
		cycle = append(cycle, p-palette.offset)
	}
	if cycle == nil {
		values, err := outline(ctx, r.Equation, palette)
		if err != nil {
			return nil, err
		}
		var wished []complex128
		if c.Strategy == Wachspress {
			wished = wachspress(values, c.Count, r.Reduction)
		} else {
			wished = penzl(values, cmp.Or(c.Count, 20))
		}
		for _, p := range wished {
			cycle = append(cycle, palette.near(palette.mirrored(p), 0.1))
		}
	}
	for len(cycle) < 10 {
		cycle = append(cycle, cycle...)
	}
	return cycle, nil
}

// outline returns Ritz values from both ends of the spectrum, mirrored into the
// upper left quadrant.
func outline(ctx context.Context, eq cores.Equation, palette *palette) ([]complex128, error) {
	start, err := eq.Op.SolveET(ctx, dense.Mul(eq.W.L, cores.Gaussian(eq.W.Rank(), 1, 3)))
	if err != nil {
		return nil, err
	}
	fast, err := arnoldi(ctx, eq.Op.Ranks, start, 24, forward(ctx, eq))
	if err != nil {
		return nil, err
	}
	slow, err := inverseKrylov(ctx, eq, start)
	if err != nil && !errors.Is(err, lorica.ErrSingular) {
		return nil, err
	}
	p, err := project(eq, dense.HCat(fast, slow))
	if err != nil {
		return nil, err
	}
	s, err := eigen(p.h)
	var values []complex128
	for _, v := range s.values {
		if imag(v) >= 0 {
			values = append(values, palette.mirrored(v))
		}
	}
	return values, err
}

// inverseKrylov returns a basis of a Krylov space of Â⁻ᵀEᵀ.
func inverseKrylov(ctx context.Context, eq cores.Equation, start dense.Mat) (dense.Mat, error) {
	none := dense.New(start.Rows, 0)
	factor, err := eq.Op.Shifted(ctx, complex(-eq.Shift, 0))
	if err != nil {
		return none, err
	}
	closed, err := factor.WithFeedback(eq.B, eq.Kt)
	if err != nil {
		return none, err
	}
	return arnoldi(ctx, eq.Op.Ranks, start, 24, func(x dense.Mat) (dense.Mat, error) {
		x, _, err := closed.SolveT(eq.Op.ET(x))
		return x, err
	})
}

// penzl picks shifts among the values: first the one that damps the worst of
// them best, and then always the value that is damped least so far. A pair
// counts as two.
func penzl(values []complex128, count int) []complex128 {
	next, least := values[0], math.Inf(1)
	left := make([]float64, len(values))
	for i, p := range values {
		worst := 0.0
		for _, v := range values {
			worst = max(worst, damping(p, v))
		}
		if left[i] = 1; worst < least {
			next, least = p, worst
		}
	}
	var picked []complex128
	for used, worst := 0.0, 1.0; used < float64(count) && worst > 0; {
		p := next
		picked, used, worst = append(picked, p), used+cost(p), 0
		for i, v := range values {
			if left[i] *= damping(p, v); left[i] > worst {
				next, worst = v, left[i]
			}
		}
	}
	return picked
}

// wachspress returns count shifts, or enough for the reduction if count is 0,
// for the region from −b to −a with the opening angle α of the values.
func wachspress(values []complex128, count int, reduction float64) []complex128 {
	a, b, alpha := math.Inf(1), 0.0, 0.0
	for _, v := range values {
		a, b, alpha = min(a, cmplx.Abs(v)), max(b, cmplx.Abs(v)), max(alpha, math.Atan2(imag(v), -real(v)))
	}
	beta := math.Acos(min(1, math.Sqrt(2/(1+(a/b+b/a)/2))))
	var shifts []complex128
	if alpha <= beta {
		for _, p := range elliptic(a, b, alpha, count, reduction) {
			shifts = append(shifts, complex(-p, 0))
		}
		return shifts
	}
	// The region is taller than it is long. The shifts lie on a circle, at
	// angles that the real shifts of the dual region give.
	edge := math.Tan(math.Pi/4 - alpha/2)
	dual := elliptic(edge, 1/edge, beta, count, reduction)
	for _, p := range dual[:(len(dual)+1)/2] {
		shifts = append(shifts, cmplx.Rect(math.Sqrt(a*b), math.Pi-math.Acos(min(1, 2/(p+1/p)))))
	}
	return shifts
}

// elliptic returns the positive shifts √(ab/k′)·dn((2j − 1)K/(2J), k).
func elliptic(a, b, alpha float64, count int, reduction float64) []float64 {
	m := max(1, math.Pow(math.Cos(alpha), 2)*(1+(a/b+b/a)/2)-1)
	complement := 1 / (m + math.Sqrt(m-1)*math.Sqrt(m+1))
	quarter, dn := jacobi(complement)
	if count == 0 {
		v := mathext.EllipticF(math.Asin(min(1, math.Sqrt(a/(b*complement)))), complement*complement)
		if count = 1; v > 0 {
			count = int(max(1, min(40, math.Ceil(quarter/(2*v*math.Pi)*math.Log(4/reduction)))))
		}
	}
	shifts := make([]float64, count)
	for j := range (count + 1) / 2 {
		d := dn(float64(2*j+1) * quarter / float64(2*count))
		shifts[j], shifts[count-1-j] = math.Sqrt(a*b/complement)*d, math.Sqrt(a*b*complement)/d
	}
	return shifts
}

// jacobi returns the quarter period K and the function dn for the complementary
// modulus k′, by the arithmetic-geometric mean. dn is accurate up to K/2.
func jacobi(complement float64) (quarter float64, dn func(float64) float64) {
	a, b := 1.0, complement
	var ratios []float64
	for len(ratios) == 0 || a-b > 4*cores.Eps*a {
		ratios = append(ratios, (a-b)/(a+b))
		a, b = (a+b)/2, math.Sqrt(a*b)
	}
	return math.Pi / (2 * a), func(u float64) float64 {
		phi, previous := math.Ldexp(a*u, len(ratios)), 0.0
		for i := len(ratios) - 1; i >= 0; i-- {
			phi, previous = (phi+math.Asin(ratios[i]*math.Sin(phi)))/2, phi
		}
		return math.Cos(phi) / math.Cos(previous-phi)
	}
}
