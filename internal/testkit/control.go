package testkit

import (
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// Blocks returns [a b; c d]. A nil block is zero; a and d are not nil.
func Blocks(a, b, c, d mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	moreRows, moreCols := d.Dims()
	all := mat.NewDense(rows+moreRows, cols+moreCols, nil)
	for i, block := range []mat.Matrix{a, b, c, d} {
		if block != nil {
			put(all, i/2*rows, i%2*cols, block)
		}
	}
	return all
}

// Inner returns the sum of aᵢⱼ·bᵢⱼ.
func Inner(a, b mat.Matrix) float64 { return mat.Trace(Mul(a.T(), b)) }

// Stein returns the sum of (fᵀ)ʲ·w·fʲ over all j, or nil if the powers of f do not decay.
func Stein(f, w mat.Matrix) *mat.Dense {
	x, power := mat.DenseCopyOf(w), mat.DenseCopyOf(f)
	for range 40 {
		x, power = Add(x, 1, Mul(power.T(), x, power)), Mul(power, power)
		if mat.Norm(power, 2) < 1e-12 {
			return x
		}
	}
	return nil
}

// Lyapunov returns the X with aᵀX + X a + w = 0, or nil if a is not stable.
func Lyapunov(a, w mat.Matrix) *mat.Dense {
	n, _ := a.Dims()
	inverse := Inverse(Add(Eye(n), -1, a))
	return Stein(Mul(Add(Eye(n), 1, a), inverse), Scale(2, Mul(inverse.T(), w, inverse)))
}

// Integral returns exp(a·h), and the integral of exp(aᵀt)·w·exp(a t) up to h: by Van Loan's
// block exponential on a step that is short enough for it, which is then doubled.
func Integral(a, w mat.Matrix, h float64) (f, integral *mat.Dense) {
	n, _ := a.Dims()
	doublings := max(0, int(math.Ceil(math.Log2(mat.Norm(a, 1)*h))))
	size := mat.Norm(w, 1)*h + 1e-300
	var e mat.Dense
	e.Exp(Scale(math.Ldexp(h, -doublings), Blocks(Scale(-1, a.T()), Scale(1/size, w), nil, a)))
	f = mat.DenseCopyOf(e.Slice(n, 2*n, n, 2*n))
	integral = Scale(size, Mul(f.T(), e.Slice(0, n, n, 2*n)))
	for range doublings {
		f, integral = Mul(f, f), Add(integral, 1, Mul(f.T(), integral, f))
	}
	return f, integral
}

// Discrete is (x⁺) = Move·(x, u) at the cost (x, u)ᵀ·Weight·(x, u).
type Discrete struct{ Move, Weight *mat.Dense }

// Hold returns the step of ẋ = a x + b u, whose cost has that weight, with u held for h.
func Hold(a, b, weight mat.Matrix, h float64) Discrete {
	n, m := b.Dims()
	f, integral := Integral(Blocks(a, b, nil, mat.NewDense(m, m, nil)), weight, h)
	return Discrete{mat.DenseCopyOf(f.Slice(0, n, 0, n+m)), integral}
}

// Back returns the cost-to-go one step before x, and the gain of that step.
func (d Discrete) Back(x mat.Matrix) (before, gain *mat.Dense) {
	n, all := d.Move.Dims()
	total := Add(d.Weight, 1, Mul(d.Move.T(), x, d.Move))
	total = Scale(0.5, Add(total, 1, total.T()))
	gain = Mul(Inverse(total.Slice(n, all, n, all)), total.Slice(n, all, 0, n))
	return Add(total.Slice(0, n, 0, n), -1, Mul(total.Slice(0, n, n, all), gain)), gain
}

// Steady goes back from the identity until the cost-to-go stays.
func (d Discrete) Steady() (x, gain *mat.Dense) {
	n, _ := d.Move.Dims()
	x = Eye(n)
	for range 100_000 {
		last := x
		if x, gain = d.Back(last); RelErr(last, x) < 1e-12 {
			break
		}
	}
	return x, gain
}

// Modal is the transfer function Σ Outputs[i]·Inputs[i]/(s − Poles[i]).
type Modal struct{ Poles, Inputs, Outputs []float64 }

// Diffusing returns n modes whose rates rise as the squares of their numbers, less growth.
func Diffusing(seed uint64, n int, growth float64) Modal {
	rng, m := Rand(seed), Modal{}
	for i := 1.0; i <= float64(n); i++ {
		m.Poles, m.Inputs, m.Outputs = append(m.Poles, growth-i*i), append(m.Inputs, 0.5+rng.Float64()), append(m.Outputs, math.Cos(i)/i)
	}
	return m
}

// At returns the value at s.
func (m Modal) At(s complex128) (g complex128) {
	for i, pole := range m.Poles {
		g += complex(m.Inputs[i]*m.Outputs[i], 0) / (s - complex(pole, 0))
	}
	return g
}

// System returns a sparse system with that transfer function: (L Λ U, L U, L b, c U) for
// bidiagonal L and U. Their entries set the units of every other equation and state apart
// by the factor unit.
func (m Modal) System(unit float64) System {
	n := len(m.Poles)
	scale := func(i int) float64 { return math.Pow(unit, float64(i%2)) }
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	s := System{B: mat.NewDense(n, 1, nil), C: mat.NewDense(1, n, nil)}
	for k, pole := range m.Poles {
		for i, l := range []float64{1, 0.3}[:min(2, n-k)] {
			l *= scale(k + i)
			s.B.Set(k+i, 0, s.B.At(k+i, 0)+l*m.Inputs[k])
			for j, u := range []float64{1, -0.4}[:min(2, n-k)] {
				u /= scale(k + j + 1)
				a.Set(k+i, k+j, a.At(k+i, k+j)+l*pole*u)
				if e.Set(k+i, k+j, e.At(k+i, k+j)+l*u); i == 0 {
					s.C.Set(0, k+j, s.C.At(0, k+j)+m.Outputs[k]*u)
				}
			}
		}
	}
	s.A, s.E = a.ToCSR(), e.ToCSR()
	return s
}

// Unstable returns s with its eigenvalues shifted until the rightmost grows at that rate.
func (s System) Unstable(rate float64) System {
	var eig mat.Eigen
	eig.Factorize(Mul(Inverse(s.E), s.A), mat.EigenNone)
	rightmost := math.Inf(-1)
	for _, v := range eig.Values(nil) {
		rightmost = max(rightmost, real(v))
	}
	s.A = Add(s.A, rate-rightmost, s.E)
	return s
}

// Chain returns the stiffness of n masses of 1 between springs of n², with one wall or none.
func Chain(n int, free bool) *sparse.CSR {
	k, spring := sparse.NewDOK(n, n), float64(n*n)
	if !free {
		k.Set(0, 0, spring)
	}
	for i := 1; i < n; i++ {
		k.Set(i-1, i-1, k.At(i-1, i-1)+spring)
		k.Set(i, i, spring)
		k.Set(i-1, i, -spring)
		k.Set(i, i-1, -spring)
	}
	return k.ToCSR()
}
