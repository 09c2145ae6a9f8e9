package algebraic_test

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
)

// wide is a matrix of 192-bit numbers, for reference solutions.
type wide [][]*big.Float

func number(v float64) *big.Float { return new(big.Float).SetPrec(192).SetFloat64(v) }

func newWide(r, c int, entry func(i, j int) *big.Float) wide {
	m := make(wide, r)
	for i := range m {
		for j := range c {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func toWide(m mat.Matrix) wide {
	r, c := m.Dims()
	return newWide(r, c, func(i, j int) *big.Float { return number(m.At(i, j)) })
}

func (m wide) t() wide {
	return newWide(len(m[0]), len(m), func(i, j int) *big.Float { return m[j][i] })
}

func (m wide) plus(b wide) wide {
	return newWide(len(m), len(m[0]), func(i, j int) *big.Float { return number(0).Add(m[i][j], b[i][j]) })
}

func (m wide) times(b wide) wide {
	return newWide(len(m), len(b[0]), func(i, j int) *big.Float {
		sum, term := number(0), number(0)
		for k, v := range m[i] {
			sum.Add(sum, term.Mul(v, b[k][j]))
		}
		return sum
	})
}

// solve returns m⁻¹b, and overwrites both.
func (m wide) solve(b wide) wide {
	factor, term := number(0), number(0)
	eliminate := func(row, pivot []*big.Float) {
		for j, v := range pivot {
			row[j].Sub(row[j], term.Mul(factor, v))
		}
	}
	for k := range m {
		for i := k + 1; i < len(m); i++ {
			if factor.Abs(m[i][k]).Cmp(term.Abs(m[k][k])) > 0 {
				m[i], m[k], b[i], b[k] = m[k], m[i], b[k], b[i]
			}
		}
		for i := range m {
			if i != k && m[i][k].Sign() != 0 {
				factor.Quo(m[i][k], m[k][k])
				eliminate(m[i][k:], m[k][k:])
				eliminate(b[i], b[k])
			}
		}
	}
	return newWide(len(b), len(b[0]), func(i, j int) *big.Float { return number(0).Quo(b[i][j], m[i][i]) })
}

// wideLyapunov solves aᵀXe + eᵀXa + w = 0 as one linear system in the lower triangle of X.
func wideLyapunov(a, e, w wide) wide {
	n := len(a)
	place := func(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }
	zero := func(int, int) *big.Float { return number(0) }
	m, b, term := newWide(n*(n+1)/2, n*(n+1)/2, zero), newWide(n*(n+1)/2, 1, zero), number(0)
	for i := range n {
		for j := range i + 1 {
			b[place(i, j)][0].Neg(w[i][j])
			for k := range n {
				for l := range n {
					entry := m[place(i, j)][place(k, l)]
					entry.Add(entry, term.Mul(a[k][i], e[l][j]))
					entry.Add(entry, term.Mul(e[k][i], a[l][j]))
				}
			}
		}
	}
	x := m.solve(b)
	return newWide(n, n, func(i, j int) *big.Float { return x[place(i, j)][0] })
}

// wideSolution returns the X of a Lyapunov equation, or the K that Kleinman's
// iteration reaches from k, which must be good already. p has no cross term.
func wideSolution(p algebraic.Problem, k *mat.Dense) wide {
	eq := written(p)
	a, e, w := toWide(eq.A), toWide(eq.E), toWide(eq.C).t().times(toWide(eq.Q)).times(toWide(eq.C))
	if k == nil {
		return wideLyapunov(a, e, w)
	}
	gain := toWide(k)
	for range 3 {
		loop := a.plus(toWide(testkit.Scale(-1, eq.B)).times(gain))
		x := wideLyapunov(loop, e, w.plus(gain.t().times(toWide(eq.R)).times(gain)))
		gain = toWide(eq.R).solve(toWide(eq.B).t().times(x).times(e))
	}
	return gain
}

// trueError returns the relative error of s: of K if it has one, and else of X.
func trueError(s *algebraic.Solution, want wide) float64 {
	var got wide
	if l, d := s.X.Factors(); s.K != nil {
		got = toWide(s.K)
	} else {
		got = toWide(l).times(toWide(d)).times(toWide(l).t())
	}
	miss, size := number(0), number(0)
	for i, row := range want {
		for j, v := range row {
			difference := number(0).Sub(got[i][j], v)
			miss.Add(miss, difference.Mul(difference, difference))
			size.Add(size, number(0).Mul(v, v))
		}
	}
	ratio, _ := miss.Sqrt(miss.Quo(miss, size)).Float64()
	return ratio
}
