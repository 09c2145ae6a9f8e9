package system_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// meshed is a plant on a whole mesh, before its boundary condition is applied.
type meshed struct {
	plant
	n      int
	pinned func(i int) bool
	// free has a column of the identity for each unknown that is not pinned.
	free mat.Matrix
}

func newMeshed(side int, wind float64) meshed {
	s := tk.Grid{Side: side, Wind: wind, Skew: wind / 50}.System(3, 2, 2)
	m := meshed{n: side * side, pinned: func(i int) bool { return i < side || i%side == side-1 }}
	// The load and the mean reach the boundary. A's entries are near 1.
	s.B.Apply(func(_, _ int, v float64) float64 { return v/10 + 0.05 }, s.B)
	s.C.Apply(func(_, _ int, v float64) float64 { return v + 0.01 }, s.C)
	m.plant = plant{A: entries(m.n, m.n, func(i, j int) float64 { return s.A.At(i, j) / float64(m.n) }), E: s.E, B: s.B, C: s.C, horizon: 20}
	var list []int
	for i := range m.n {
		if !m.pinned(i) {
			list = append(list, i)
		}
	}
	m.free = entries(m.n, len(list), func(i, j int) float64 { return float64(max(0, 1-max(i-list[j], list[j]-i))) })
	return m
}

func (m meshed) without() plant {
	p, f := m.plant, m.free
	p.A, p.E, p.B, p.C = tk.Mul(f.T(), p.A, f), tk.Mul(f.T(), p.E, f), tk.Mul(f.T(), p.B), tk.Mul(p.C, f)
	return p
}

// edit says what a convention does to one matrix.
type edit struct {
	rows, columns bool    // are zeroed
	diagonal      float64 // is added
	spread        float64 // is added times the mass matrix of the boundary
}

func (m meshed) edited(matrix mat.Matrix, e edit) mat.Matrix {
	return entries(m.n, m.n, func(i, j int) float64 {
		v := matrix.At(i, j)
		if e.rows && m.pinned(i) || e.columns && m.pinned(j) {
			v = 0
		}
		if i == j && m.pinned(i) {
			v += e.diagonal
		}
		if m.pinned(i) && m.pinned(j) {
			v += e.spread * (m.E.At(i, j) + m.E.At(j, i))
		}
		return v
	})
}

type convention struct {
	name string
	a, e edit
}

func (m meshed) with(c convention) plant {
	p := m.plant
	p.A, p.E = m.edited(p.A, c.a), m.edited(p.E, c.e)
	if c.a.rows {
		p.B = tk.Mul(m.free, m.free.T(), p.B)
	}
	return p
}

func conventions() []convention {
	all := []convention{
		{"identity rows", edit{true, false, -1, 0}, edit{true, false, 1, 0}},
		{"identity rows and columns", edit{true, true, -1, 0}, edit{true, true, 1, 0}},
		{"scaled rows", edit{true, false, -1e5, 0}, edit{true, false, 1e-2, 0}},
		{"zero rows of E", edit{true, false, 1, 0}, edit{rows: true}},
		{"zero rows and columns of E", edit{true, false, -1, 0}, edit{true, true, 0, 0}},
		{"zero rows of E and a penalty", edit{diagonal: -1e30}, edit{rows: true}},
		{"a penalty of the wrong sign", edit{diagonal: 1e30}, edit{}},
		{"a penalty alone in its row", edit{true, false, -1e30, 0}, edit{}},
		{"a penalty spread over the boundary", edit{spread: -1e10}, edit{}},
	}
	for _, penalty := range []float64{1e9, 1e12, 1e16, 1e30} {
		all = append(all, convention{fmt.Sprint("A + ", penalty), edit{diagonal: -penalty}, edit{}},
			convention{fmt.Sprint("A and E + ", penalty), edit{diagonal: -penalty}, edit{diagonal: penalty}})
	}
	return all
}

func TestEveryDirichletConventionGivesTheFreeUnknownsAnswer(t *testing.T) {
	jobs := allJobs()
	for k, c := range conventions() {
		for i, m := range []meshed{newMeshed(14, 0), newMeshed(14, 12), newMeshed(7, 6)} {
			if testing.Short() && i != k%3 {
				continue
			}
			for _, j := range []job{{"lqr", lorica.Auto, lorica.Control}, jobs[(7*k+13*i)%len(jobs)]} {
				t.Run(fmt.Sprint(c.name, " ", i, " ", j), func(t *testing.T) {
					want, err := j.run(t, m.without())
					got, err2 := j.run(t, m.with(c))
					if err != nil || err2 != nil {
						t.Fatal(err, err2)
					}
					if miss := got.mapped(tk.Eye(2), m.free, m.free.T()).miss(want); !(miss <= 3e-8) {
						t.Errorf("off by %.1e", miss)
					}
				})
			}
		}
	}
}

// A penalty that is mild enough for a plain dense solve has the same K in every
// column, but for a term in its reciprocal.
func TestRemovingAPenaltyKeepsThePinnedColumnsOfK(t *testing.T) {
	m, j := newMeshed(7, 6), job{"lqr", lorica.Dense, lorica.Control}
	mild, err := j.run(t, m.with(convention{a: edit{diagonal: -1e5}}))
	got, err2 := j.run(t, m.with(convention{a: edit{diagonal: -1e30}}))
	if err != nil || err2 != nil {
		t.Fatal(err, err2)
	}
	if miss := got.miss(mild); !(miss <= 1e-4) {
		t.Errorf("off by %.1e", miss)
	}
}

// With xₚ = G u and z = x_f + E_ff⁻¹E_fₚxₚ, the plant is an ordinary one with feedthrough.
func TestBoundaryControl(t *testing.T) {
	for _, m := range []meshed{newMeshed(14, 12), newMeshed(7, 0)} {
		g := entries(m.n, 2, func(i, j int) float64 {
			if m.pinned(i) {
				return 1 + math.Sin(float64(i+2*j))
			}
			return 0
		})
		plain, f := m.without(), m.free
		shift := tk.Mul(tk.Inverse(plain.E), f.T(), m.E, g)
		plain.B, plain.D = tk.Add(tk.Mul(f.T(), m.A, g), -1, tk.Mul(plain.A, shift)), tk.Add(tk.Mul(m.C, g), -1, tk.Mul(plain.C, shift))
		for _, c := range []convention{{"A + 1e10", edit{diagonal: -1e10}, edit{}}, {"A + 1e30", edit{diagonal: -1e30}, edit{}}, {"zero rows", edit{true, false, -3, 0}, edit{rows: true}}} {
			p := m.with(c)
			p.B = tk.Scale(-c.a.diagonal, g)
			for _, j := range []job{{"lqr", lorica.Auto, lorica.Control}, {"dre", lorica.Auto, lorica.Filter}, {"care", lorica.Auto, lorica.Control}} {
				want, err := j.run(t, plain)
				got, err2 := j.run(t, p)
				if err != nil || err2 != nil {
					t.Fatal(c.name, j, err, err2)
				}
				if miss := got.mapped(tk.Eye(2), f, f.T()).miss(want); !(miss <= 3e-8) {
					t.Errorf("%s, %v: off by %.1e", c.name, j, miss)
				}
			}
			ones := slices.Repeat([]float64{1}, m.n-(2*int(math.Sqrt(float64(m.n)))-1))
			want, got := closedLoop(t, plain, ones), closedLoop(t, p, tk.Mul(f, mat.NewVecDense(len(ones), ones)).RawMatrix().Data)
			if math.Abs(got.Cost-want.Cost) > 1e-6*want.Cost || tk.RelErr(got.Y, want.Y) > 1e-5 {
				t.Errorf("%s: the closed loop costs %.10g, want %.10g", c.name, got.Cost, want.Cost)
			}
		}
	}
}

func closedLoop(t *testing.T, p plant, x0 []float64) *lqr.Simulation {
	problem := lqr.Problem{A: p.A, E: p.E, B: p.B, C: p.C, D: p.D, Horizon: p.horizon, Yref: mat.NewVecDense(2, []float64{1, 2})}
	sol, err := lqr.Solve(t.Context(), problem, lqr.Settings{Steps: steps})
	if err != nil {
		t.Fatal(err)
	}
	controller, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
	if err != nil {
		t.Fatal(err)
	}
	sim, err := lqr.Simulate(t.Context(), problem, controller, x0, lqr.SimulationSettings{Steps: steps, ClosedLoopOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	return sim
}

func TestPinnedUnknownsThatDoNotDecayAreNamed(t *testing.T) {
	m, care := newMeshed(14, 12), job{"care", lorica.Auto, lorica.Control}
	for _, c := range []convention{
		{"+1", edit{true, false, 1, 0}, edit{true, false, 1, 0}},
		{"0", edit{true, true, 0, 0}, edit{true, true, 1, 0}},
		{"+penalty", edit{diagonal: 1e30}, edit{diagonal: 1e30}},
		{"a penalty in E alone", edit{}, edit{diagonal: 1e30}},
	} {
		_, err := care.run(t, m.with(c))
		if !errors.Is(err, lorica.ErrNoStabilizingSolution) || !strings.Contains(err.Error(), "unknowns 1, 2, 3, 4 and 23 more") {
			t.Errorf("%s: %v", c.name, err)
		}
		// The remedy is a diagonal of A that is minus that of E.
		c.a.diagonal = -c.e.diagonal
		want, _ := care.run(t, m.without())
		if got, err := care.run(t, m.with(c)); err != nil || !(got.mapped(tk.Eye(2), m.free, nil).miss(want) <= 3e-8) {
			t.Errorf("%s: the remedy fails: %v", c.name, err)
		}
	}
}
