package lqg_test

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqg"
)

// plain is a problem in textbook form, with E = I. With a sampling time it is discrete.
type plain struct {
	lqg.Problem
	n, m, p int
	// weight is that of (x, u), and noise the intensity of what drives x.
	a, b, weight, noise, rn, final, initial *mat.Dense
	// idle is the cost of the noise within a sample.
	idle float64
}

// newPlain takes a problem with every matrix given, those of a horizon only if it has one.
func newPlain(p lqg.Problem) plain {
	s := plain{Problem: p, rn: mat.DenseCopyOf(p.Rn)}
	s.n, s.m = p.B.Dims()
	s.p, _ = p.Cm.Dims()
	inverse := tk.Inverse(p.E)
	var output mat.Dense
	output.Augment(p.C, p.D)
	g := tk.Mul(inverse, p.G)
	s.a, s.b, s.noise = tk.Mul(inverse, p.A), tk.Mul(inverse, p.B), tk.Mul(g, p.Qn, g.T())
	s.weight = tk.Add(tk.Mul(output.T(), p.Q, &output), 1, tk.Blocks(mat.NewDense(s.n, s.n, nil), p.S, p.S.T(), p.R))
	if p.Horizon > 0 {
		s.final, s.initial = tk.Mul(p.Cf.T(), p.Cf), tk.Mul(p.L0, p.L0.T())
	}
	if p.Sample == 0 {
		return s
	}
	s.idle = quad.Fixed(func(t float64) float64 {
		_, spread := tk.Integral(s.a.T(), s.noise, t)
		return tk.Inner(spread, s.weight.Slice(0, s.n, 0, s.n))
	}, 0, p.Sample, 12, nil, 0)
	step := tk.Hold(s.a, s.b, s.weight, p.Sample)
	_, s.noise = tk.Integral(s.a.T(), s.noise, p.Sample)
	s.a, s.b = mat.DenseCopyOf(step.Move.Slice(0, s.n, 0, s.n)), mat.DenseCopyOf(step.Move.Slice(0, s.n, s.n, s.n+s.m))
	s.weight, s.rn = step.Weight, tk.Scale(1/p.Sample, s.rn)
	return s
}

// loop returns the matrix, the weight and the noise of the state (x, z).
func (s plain) loop(a, b, c mat.Matrix) (whole, weight, noise *mat.Dense) {
	input := tk.Blocks(tk.Eye(s.n), nil, nil, c)
	return tk.Blocks(s.a, tk.Mul(s.b, c), tk.Mul(b, s.Cm), tk.Add(a, 1, tk.Mul(b, s.Dm, c))),
		tk.Mul(input.T(), s.weight, input), tk.Blocks(s.noise, nil, nil, tk.Mul(b, s.rn, b.T()))
}

// cost returns the mean cost of c, from the covariance that (x, z) starts with.
func (s plain) cost(c lqg.Controller) float64 {
	if s.Horizon > 0 {
		order, _ := c.Ac[0].Dims()
		return s.costFrom(c, tk.Blocks(s.initial, nil, nil, mat.NewDense(order, order, nil)), 1)
	}
	whole, weight, noise := s.loop(c.Ac[0], c.Bc[0], c.Cc[0])
	x, length := tk.Lyapunov(whole, weight), 1.0
	if s.Sample > 0 {
		x, length = tk.Stein(whole, weight), s.Sample
	}
	if x == nil {
		return math.Inf(1)
	}
	return (tk.Inner(x, noise) + s.idle) / length
}

// costFrom follows the second moments of (x, z) under that share of the noise: from sample
// to sample, or by the classical Runge–Kutta method.
func (s plain) costFrom(c lqg.Controller, moments *mat.Dense, share float64) (cost float64) {
	for i := range c.Times {
		if s.Sample > 0 {
			whole, weight, noise := s.loop(c.Ac[i], c.Bc[i], c.Cc[i])
			cost += tk.Inner(weight, moments) + share*s.idle
			moments = tk.Add(tk.Mul(whole, moments, whole.T()), share, noise)
			continue
		}
		if i == 0 {
			continue
		}
		const parts = 2
		h := (c.Times[i] - c.Times[i-1]) / parts
		for part := range parts {
			slope, next := moments, moments
			for stage, at := range []float64{0, 0.5, 0.5, 1} {
				late := (float64(part) + at) / parts
				between := func(m []*mat.Dense) mat.Matrix { return tk.Add(tk.Scale(1-late, m[i-1]), late, m[i]) }
				whole, weight, noise := s.loop(between(c.Ac), between(c.Bc), between(c.Cc))
				trial, b := tk.Add(moments, at*h, slope), []float64{1, 2, 2, 1}[stage]*h/6
				slope = tk.Add(tk.Add(tk.Mul(whole, trial), 1, tk.Mul(trial, whole.T())), share, noise)
				next, cost = tk.Add(next, b, slope), cost+b*tk.Inner(weight, trial)
			}
			moments = next
		}
	}
	return cost + tk.Inner(s.final, moments.Slice(0, s.n, 0, s.n))
}

// best returns the controller of full order, from the two Riccati equations.
func (s plain) best() lqg.Controller {
	var ks, ls []*mat.Dense
	c := lqg.Controller{Sample: s.Sample}
	if s.Sample > 0 {
		ks, ls = s.sampledGains()
		for i := 0; i < len(ks) && s.Horizon > 0; i++ {
			c.Times = append(c.Times, float64(i)*s.Sample)
		}
	} else {
		ks, ls, c.Times = s.continuousGains()
	}
	for i, l := range ls {
		k := ks[len(ks)-1-i]
		a := tk.Add(tk.Add(s.a, -1, tk.Mul(s.b, k)), -1, tk.Mul(l.T(), tk.Add(s.Cm, -1, tk.Mul(s.Dm, k))))
		c.Ac, c.Bc, c.Cc = append(c.Ac, a), append(c.Bc, mat.DenseCopyOf(l.T())), append(c.Cc, tk.Scale(-1, k))
	}
	return c
}

// sampledGains returns K from the last sample back, and Lᵀ from the first on.
func (s plain) sampledGains() (ks, ls []*mat.Dense) {
	run := func(a, b mat.Matrix, weight, x *mat.Dense) (gains []*mat.Dense) {
		step := tk.Discrete{Move: new(mat.Dense), Weight: weight}
		if step.Move.Augment(a, b); s.Horizon == 0 {
			_, k := step.Steady()
			return []*mat.Dense{k}
		}
		for range int(math.Round(s.Horizon / s.Sample)) {
			var k *mat.Dense
			x, k = step.Back(x)
			gains = append(gains, k)
		}
		return gains
	}
	return run(s.a, s.b, s.weight, s.final), run(s.a.T(), s.Cm.T(), tk.Blocks(s.noise, nil, nil, s.rn), s.initial)
}

func (s plain) continuousGains() (ks, ls []*mat.Dense, times []float64) {
	n, all := s.n, s.n+s.m
	regulator := tk.Riccati{
		System: tk.System{A: s.a, B: s.b, C: tk.Eye(n)},
		Q:      s.weight.Slice(0, n, 0, n), S: s.weight.Slice(0, n, n, all), R: s.weight.Slice(n, all, n, all),
	}
	filter := tk.Riccati{System: tk.System{A: s.a.T(), B: mat.DenseCopyOf(s.Cm.T()), C: tk.Eye(n)}, Q: s.noise, R: s.rn}
	if s.Horizon == 0 {
		_, ks = regulator.Flow(nil, 200, 1)
		_, ls = filter.Flow(nil, 200, 1)
		return ks[1:], ls[1:], nil
	}
	const steps = 400
	_, ks = regulator.Flow(s.final, s.Horizon, steps)
	_, ls = filter.Flow(s.initial, s.Horizon, steps)
	for i := range ks {
		times = append(times, s.Horizon*float64(i)/steps)
	}
	return ks, ls, times
}
