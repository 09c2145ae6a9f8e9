package lqr_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	tk "github.com/lorica-go/lorica/internal/testkit"
)

// plain is a tracking problem in full matrices, solved without the code under
// test. The reference is a state that stays 1, so that the problem is one Riccati
// equation of order n + 1, which the classical Runge–Kutta method integrates.
type plain struct {
	// at returns E, A, B, C, Q, R and the reference.
	at           func(t float64) (E, A, B, C, Q, R, r mat.Matrix)
	D, S         mat.Matrix
	Cf, Qf, Yf   mat.Matrix
	horizon      float64
	steps, parts int
}

// plainLaw holds K, f and the cost-to-go (x, 1)ᵀP(x, 1) at steps + 1 equally spaced times.
type plainLaw struct{ K, f, P []*mat.Dense }

func beside(a, b mat.Matrix) *mat.Dense {
	var both mat.Dense
	both.Augment(a, b)
	return &both
}

func orZero(m mat.Matrix, rows, cols int) mat.Matrix {
	if m == nil {
		return mat.NewDense(rows, cols, nil)
	}
	return m
}

// rate returns the derivative of P in the time to go, and the gain on (x, 1).
func (p plain) rate(t float64) func(P *mat.Dense) (rate, gain *mat.Dense) {
	E, A, B, C, Q, R, r := p.at(t)
	n, m := B.Dims()
	q, _ := C.Dims()
	embed := beside(tk.Eye(n), mat.NewDense(n, 1, nil))
	inverse := tk.Mul(embed.T(), tk.Inverse(E))
	a, b := tk.Mul(inverse, A, embed), tk.Mul(inverse, B)
	c, d := beside(C, tk.Scale(-1, orZero(r, q, 1))), orZero(p.D, q, m)
	s := tk.Add(tk.Mul(embed.T(), orZero(p.S, n, m)), 1, tk.Mul(c.T(), Q, d))
	w, rInverse := tk.Mul(c.T(), Q, c), tk.Inverse(tk.Add(R, 1, tk.Mul(d.T(), Q, d)))
	return func(P *mat.Dense) (rate, gain *mat.Dense) {
		cross := tk.Add(tk.Mul(P, b), 1, s)
		gain = tk.Mul(rInverse, cross.T())
		pa := tk.Mul(P, a)
		return tk.Add(tk.Add(tk.Add(w, 1, pa), 1, pa.T()), -1, tk.Mul(cross, gain)), gain
	}
}

func (p plain) solve() plainLaw {
	_, _, B, _, _, _, _ := p.at(0)
	n, m := B.Dims()
	P := mat.NewDense(n+1, n+1, nil)
	if p.Cf != nil {
		r, _ := p.Cf.Dims()
		c := beside(p.Cf, tk.Scale(-1, orZero(p.Yf, r, 1)))
		P = tk.Mul(c.T(), p.Qf, c)
	}
	var law plainLaw
	total := p.steps * p.parts
	h := p.horizon / float64(total)
	start := p.rate(p.horizon)
	for i := total; ; i-- {
		k1, gain := start(P)
		if i%p.parts == 0 {
			law.K, law.P = append(law.K, mat.DenseCopyOf(gain.Slice(0, m, 0, n))), append(law.P, P)
			law.f = append(law.f, tk.Scale(-1, gain.Slice(0, m, n, n+1)))
		}
		if i == 0 {
			break
		}
		middle, end := p.rate(h*(float64(i)-0.5)), p.rate(h*float64(i-1))
		k2, _ := middle(tk.Add(P, h/2, k1))
		k3, _ := middle(tk.Add(P, h/2, k2))
		k4, _ := end(tk.Add(P, h, k3))
		P, start = tk.Add(P, h/6, tk.Add(tk.Add(k1, 1, k4), 2, tk.Add(k2, 1, k3))), end
	}
	slices.Reverse(law.K)
	slices.Reverse(law.f)
	slices.Reverse(law.P)
	return law
}

// cost returns the cost-to-go from x at the time with index i.
func (l plainLaw) cost(i int, x []float64) float64 {
	z := mat.NewVecDense(len(x)+1, append(slices.Clone(x), 1))
	return mat.Inner(z, l.P[i], z)
}

// joined returns the columns of values, joined by straight lines, at t.
func joined(times []float64, values mat.Matrix, t float64) mat.Matrix {
	i, _ := slices.BinarySearch(times, t)
	i = min(max(i, 1), len(times)-1)
	share := (t - times[i-1]) / (times[i] - times[i-1])
	return tk.Add(tk.Scale(1-share, column(values, i-1)), share, column(values, i))
}

func column(m mat.Matrix, j int) *mat.Dense {
	entries := mat.Col(nil, j, m)
	return mat.NewDense(len(entries), 1, entries)
}

// rowsOf returns the rows of m as columns.
func rowsOf(m *mat.Dense) (rows []*mat.Dense) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, column(m.T(), i))
	}
	return rows
}

func relative(got, want float64) float64 { return math.Abs(got-want) / math.Abs(want) }
