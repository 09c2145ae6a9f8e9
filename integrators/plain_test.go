package integrators_test

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
)

// plain is EᵀẊE = F(t, X) in full matrices. Its schemes are written from the
// textbook, with Kronecker products, and share nothing with those under test.
type plain func(t float64) testkit.Riccati

func (p plain) f(t float64, x *mat.Dense) *mat.Dense {
	eq := p(t)
	inverse := testkit.Inverse(eq.E)
	return testkit.Mul(inverse.T(), eq.Residual(x), inverse)
}

// solve returns the U with U − τ J(t, x) U = load.
func (p plain) solve(t float64, x *mat.Dense, tau float64, load *mat.Dense) *mat.Dense {
	eq := p(t)
	n, _ := x.Dims()
	loop := testkit.Mul(testkit.Add(eq.A, -1, testkit.Mul(eq.B, eq.Gain(x))), testkit.Inverse(eq.E))
	var left, right mat.Dense
	left.Kronecker(loop.T(), testkit.Eye(n))
	right.Kronecker(testkit.Eye(n), loop.T())
	var u mat.VecDense
	if err := u.SolveVec(testkit.Add(testkit.Eye(n*n), -tau, testkit.Add(&left, 1, &right)), mat.NewVecDense(n*n, mat.DenseCopyOf(load).RawMatrix().Data)); err != nil {
		panic(err)
	}
	full := mat.NewDense(n, n, u.RawVector().Data)
	return testkit.Scale(0.5, testkit.Add(full, 1, full.T()))
}

// implicit returns the X with X − τ f(t, X) = load that Newton's method finds from x.
func (p plain) implicit(t, tau float64, load, x *mat.Dense) *mat.Dense {
	for range 100 {
		u := p.solve(t, x, tau, testkit.Add(testkit.Add(load, -1, x), tau, p.f(t, x)))
		if x = testkit.Add(x, 1, u); mat.Norm(u, 2) < 1e-11*mat.Norm(x, 2) {
			break
		}
	}
	return x
}

// extrapolatedEuler is the start of the BDF schemes, by Neville's recurrence.
func (p plain) extrapolatedEuler(t, h float64, x *mat.Dense, order int) *mat.Dense {
	table := make([]*mat.Dense, order)
	for j := range table {
		table[j] = x
		for i, part := 1, h/float64(j+1); i <= j+1; i++ {
			table[j] = p.implicit(t+float64(i)*part, part, table[j], table[j])
		}
	}
	for k := 1; k < order; k++ {
		for j := order - 1; j >= k; j-- {
			table[j] = testkit.Add(table[j], float64(j+1-k)/float64(k), testkit.Add(table[j], -1, table[j-1]))
		}
	}
	return table[order-1]
}

// bdfTable holds β, α₁, …, αₚ, and then their common denominator.
var bdfTable = map[string][]float64{
	"bdf1": {1, -1, 1},
	"bdf2": {2, -4, 1, 3},
	"bdf3": {6, -18, 9, -2, 11},
	"bdf4": {12, -48, 36, -16, 3, 25},
	"bdf5": {60, -300, 300, -200, 75, -12, 137},
	"bdf6": {60, -360, 450, -400, 225, -72, 10, 147},
}

// run returns X after each of the equal steps of the named scheme. The Rosenbrock
// schemes are for constant data.
func (p plain) run(name string, start *mat.Dense, horizon float64, steps int) []*mat.Dense {
	add, scale := testkit.Add, testkit.Scale
	xs, h := []*mat.Dense{start}, horizon/float64(steps)
	for k := range steps {
		t, x := float64(k)*h, xs[k]
		switch name {
		case "ros1":
			x = add(x, h, p.solve(t, x, h, p.f(t, x)))
		case "ros2":
			tau := (1 + 1/math.Sqrt2) * h
			k1 := p.solve(t, x, tau, p.f(t, x))
			k2 := p.solve(t, x, tau, add(p.f(t, add(x, h, k1)), -2, k1))
			x = add(add(x, 1.5*h, k1), 0.5*h, k2)
		case "ros3": // in the form with products by J, which are differences of f
			jacobian := func(u *mat.Dense) *mat.Dense { return scale(0.5, add(p.f(t, add(x, 1, u)), -1, p.f(t, add(x, -1, u)))) }
			stage := func(at, linear *mat.Dense) *mat.Dense {
				return p.solve(t, x, h/2, scale(h, add(p.f(t, at), 1, jacobian(linear))))
			}
			k1 := stage(x, scale(0, x))
			k2 := stage(x, k1)
			k3 := stage(add(x, 1, k1), scale(-0.25, add(k1, 1, k2)))
			k4 := stage(add(add(add(x, 0.75, k1), -0.25, k2), 0.5, k3), add(scale(1.0/12, add(k1, 1, k2)), -2.0/3, k3))
			x = add(add(add(x, 5.0/6, k1), -1.0/6, add(k2, 1, k3)), 0.5, k4)
		case "ros4":
			x = p.rodasp(t, h, x)
		case "midpoint":
			x = add(scale(-1, x), 2, p.implicit(t+h/2, h/2, x, x))
		case "trapezoid":
			x = p.implicit(t+h, h/2, add(x, h/2, p.f(t, x)), x)
		default:
			x = p.bdfStep(bdfTable[name], xs, t, h)
		}
		xs = append(xs, x)
	}
	return xs
}

// rodasp takes a step of Steinebach's scheme. It is stiffly accurate: each of the
// last two stages corrects the point at which it was evaluated.
func (p plain) rodasp(t, h float64, x *mat.Dense) *mat.Dense {
	var u []*mat.Dense
	sum := func(from *mat.Dense, factor float64, weights ...float64) *mat.Dense {
		for j, w := range weights {
			from = testkit.Add(from, factor*w, u[j])
		}
		return from
	}
	stage := func(at *mat.Dense, c ...float64) *mat.Dense {
		u = append(u, p.solve(t, x, h/4, sum(testkit.Scale(h/4, p.f(t, at)), 0.25, c...)))
		return testkit.Add(at, 1, u[len(u)-1])
	}
	stage(x)
	stage(sum(x, 1, 3), -12)
	stage(sum(x, 1, 1.831036793486759, 0.4955183967433795), -8.791795173947035, -2.207865586973518)
	stage(sum(x, 1, 2.304376582692669, -0.05249275245743001, -1.176798761832782), 10.81793056857153, 6.780270611428266, 19.53485944642410)
	embedded := stage(sum(x, 1, -7.170454962423024, -4.741636671481785, -16.31002631330971, -1.062004044111401),
		34.19095006749676, 15.49671153725963, 54.74760875964130, 14.16005392148534)
	return stage(embedded, 34.62605830930532, 15.30084976114473, 56.99955578662667, 18.40807009793095, -40.0/7)
}

func (p plain) bdfStep(row []float64, xs []*mat.Dense, t, h float64) *mat.Dense {
	order, x := len(row)-2, xs[len(xs)-1]
	if len(xs) < order {
		return p.extrapolatedEuler(t, h, x, min(order, 5))
	}
	load := testkit.Scale(0, x)
	for j := 1; j <= order; j++ {
		load = testkit.Add(load, -row[j]/row[order+1], xs[len(xs)-j])
	}
	return p.implicit(t+h, h*row[0]/row[order+1], load, x)
}

// exact returns X at the times, by the classical Runge–Kutta scheme with steps of
// at most h. A step takes its data from its own side of either end.
func (p plain) exact(start *mat.Dense, times []float64, h float64) []*mat.Dense {
	add := testkit.Add
	xs, x := []*mat.Dense{start}, start
	for i, end := range times[1:] {
		parts := math.Ceil((end - times[i]) / h)
		dt := (end - times[i]) / parts
		for part := range int(parts) {
			t := times[i] + float64(part)*dt
			k1 := p.f(t+1e-11*dt, x)
			k2 := p.f(t+dt/2, add(x, dt/2, k1))
			k3 := p.f(t+dt/2, add(x, dt/2, k2))
			k4 := p.f(t+dt-1e-11*dt, add(x, dt, k3))
			x = add(x, dt/6, add(add(k1, 1, k4), 2, add(k2, 1, k3)))
			x = testkit.Scale(0.5, add(x, 1, x.T()))
		}
		xs = append(xs, x)
	}
	return xs
}

func (p plain) gains(times []float64, xs []*mat.Dense) []*mat.Dense {
	ks := make([]*mat.Dense, len(xs))
	for i, x := range xs {
		ks[i] = p(times[i]).Gain(x)
	}
	return ks
}
