package system_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/pencil"
)

// plant is a problem in control form.
type plant struct {
	name                string
	A, E, B, C, D, Q, R mat.Matrix
	pencil              pencil.Pencil
	horizon             float64
}

// answer is what a job returns, in control form. Either part may be missing.
type answer struct {
	gains []*mat.Dense
	x     *mat.Dense
	// work counts solves and factorisations, or is zero for a dense job.
	work int
}

// job is one command with one solver, in one form.
type job struct {
	command string
	solver  lorica.Solver
	form    lorica.Form
}

func (j job) String() string { return fmt.Sprintf("%s %v %v", j.command, j.solver, j.form) }

func allJobs() (jobs []job) {
	overTime := []lorica.Solver{lorica.Projection, lorica.Dense, lorica.ADI, lorica.EKSM, lorica.RKSM}
	steady := []lorica.Solver{lorica.Auto, lorica.Dense, lorica.ADI, lorica.EKSM, lorica.RKSM}
	for _, form := range []lorica.Form{lorica.Control, lorica.Filter} {
		for i := range overTime {
			jobs = append(jobs, job{"dre", overTime[i], form}, job{"dle", overTime[i], form}, job{"care", steady[i], form}, job{"lyap", steady[i], form})
			if form == lorica.Control {
				jobs = append(jobs, job{"lqr", overTime[i], form})
			}
		}
		jobs = append(jobs, job{"care", lorica.RADI, form})
	}
	return jobs
}

const steps = 3

func transposed(m mat.Matrix) mat.Matrix {
	if m == nil {
		return nil
	}
	return m.T()
}

func expand(x ldlt.Matrix) *mat.Dense {
	l, d := x.Factors()
	return tk.Mul(l, d, l.T())
}

// run solves p. In filter form it poses the transposed problem, which has the same answer.
func (j job) run(t *testing.T, p plant) (a answer, err error) {
	if j.form == lorica.Filter {
		p.A, p.E, p.B, p.C, p.D = transposed(p.A), transposed(p.E), p.C.T(), p.B.T(), transposed(p.D)
	}
	s := integrators.Settings{Steps: steps, Solver: j.solver}
	switch j.solver {
	case lorica.ADI, lorica.RKSM:
		s.Scheme = rosenbrock.Ros1()
	case lorica.EKSM:
		s.Scheme = bdf.New(1)
	}
	series := func(gain func(int) *mat.Dense, stats integrators.Stats) {
		for i := 0; gain != nil && i <= steps; i++ {
			a.gains = append(a.gains, gain(i))
		}
		a.work, j.solver = stats.Solves+stats.Factorizations, stats.Solver
	}
	switch j.command {
	case "lqr":
		sol, err := lqr.Solve(t.Context(), lqr.Problem{A: p.A, E: p.E, Pencil: p.pencil, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, Horizon: p.horizon}, s)
		if err != nil {
			return a, err
		}
		series(sol.Gain, sol.Stats)
	case "dre":
		sol, err := dre.Solve(t.Context(), dre.Problem{
			A: p.A, E: p.E, Pencil: p.pencil, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, Horizon: p.horizon, Form: j.form}, s)
		if err != nil {
			return a, err
		}
		series(sol.Gain, sol.Stats)
		a.x = expand(sol.Final())
	case "dle":
		sol, err := dle.Solve(t.Context(), dle.Problem{A: p.A, E: p.E, Pencil: p.pencil, B: p.B, C: p.C, Q: p.Q, Horizon: p.horizon, Form: j.form}, s)
		if err != nil {
			return a, err
		}
		series(nil, sol.Stats)
		a.x = expand(sol.Final())
	default:
		solve := algebraic.Lyapunov
		if j.command == "care" {
			solve = algebraic.Riccati
		}
		sol, err := solve(t.Context(), algebraic.Problem{A: p.A, E: p.E, Pencil: p.pencil, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, Form: j.form},
			algebraic.Settings{Solver: j.solver})
		if err != nil {
			return a, err
		}
		if a.work, j.solver = sol.Solves+sol.Factorizations, sol.Solver; j.command == "care" {
			a.gains = []*mat.Dense{sol.K}
		} else {
			a.x = expand(sol.X)
		}
	}
	if j.solver == lorica.Dense {
		a.work = 0
	}
	return a, nil
}

// mapped returns the answer with each K replaced by left·K·right, and X by sides·X·sidesᵀ.
func (a answer) mapped(left, right, sides mat.Matrix) answer {
	out := answer{work: a.work}
	for _, k := range a.gains {
		out.gains = append(out.gains, tk.Mul(left, k, right))
	}
	if a.x != nil {
		out.x = tk.Mul(sides, a.x, sides.T())
	}
	return out
}

// miss returns the larger relative error of the gains and of X.
func (a answer) miss(want answer) (worst float64) {
	if want.gains != nil {
		worst = tk.SeriesErr(a.gains, want.gains)
	}
	if want.x != nil {
		worst = max(worst, tk.RelErr(a.x, want.x))
	}
	return worst
}

// entries returns the sparse matrix of f's values.
func entries(rows, cols int, f func(i, j int) float64) *sparse.CSR {
	m := sparse.NewCOO(rows, cols, nil, nil, nil)
	for i := range rows {
		for j := range cols {
			if v := f(i, j); v != 0 {
				m.Set(i, j, v)
			}
		}
	}
	return m.ToCSR()
}

// banded returns the matrix whose three middle diagonals hold these values.
func banded(n int, below, on, above float64) *sparse.CSR {
	return entries(n, n, func(i, j int) float64 {
		if j < i-1 || j > i+1 {
			return 0
		}
		return [3]float64{below, on, above}[j-i+1]
	})
}

// bumps returns a column for each place in the unit interval.
func bumps(n int, height float64, places ...float64) *mat.Dense {
	m := mat.NewDense(n, len(places), nil)
	m.Apply(func(i, j int, _ float64) float64 {
		return height * max(0, 1-math.Abs(float64(i)/float64(n)-places[j])/0.08)
	}, m)
	return m
}

func diagonal(values []float64) mat.Matrix { return mat.NewDiagDense(len(values), values) }
