package lqr_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/internal/testkit/public"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

func mustPrepare(t testing.TB, p lqr.Problem) lqr.Problem {
	t.Helper()
	prepared, err := lqr.Prepare(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return prepared
}

// on returns the design p with the plant of a prepared problem.
func on(prepared, p lqr.Problem) lqr.Problem {
	p.A, p.E, p.J, p.Pencil = nil, nil, nil, prepared.Pencil
	return p
}

func diagonalOf(v ...float64) mat.Matrix { return mat.NewDiagDense(len(v), v) }

// redesigns follow a first design with two inputs and three outputs. Those that
// reuse need no more than the basis of the ones before them.
var redesigns = []struct {
	name   string
	change func(*lqr.Problem)
	reuses bool
}{
	{"first", func(*lqr.Problem) {}, false},
	{"the same", func(*lqr.Problem) {}, true},
	{"R", func(p *lqr.Problem) { p.R = diagonalOf(0.5, 3) }, true},
	{"Q", func(p *lqr.Problem) { p.Q = tk.Scale(1e-3, tk.Definite(tk.Rand(1), 3)) }, true},
	{"Q without an output", func(p *lqr.Problem) { p.Q = diagonalOf(1, 0, 2) }, true},
	{"B", func(p *lqr.Problem) { p.B = tk.Mul(p.B, tk.Normal(tk.Rand(2), 2, 2)) }, true},
	{"mixed outputs", func(p *lqr.Problem) { p.C = tk.Mul(tk.Normal(tk.Rand(3), 2, 3), p.C) }, true},
	{"shorter", func(p *lqr.Problem) { p.Horizon /= 300 }, false},
	{"longer", func(p *lqr.Problem) { p.Horizon *= 3 }, false},
	{"cheap control", cheapControl, false},
	{"terminal weight", func(p *lqr.Problem) { p.Qf = diagonalOf(5, 1, 0.1) }, false},
	{"nearly the same C", func(p *lqr.Problem) {
		c := mat.DenseCopyOf(p.C)
		c.Set(0, 5, c.At(0, 5)+1e-6*mat.Norm(c, 2))
		p.C = c
	}, false},
	{"fewer outputs", func(p *lqr.Problem) { p.C = mat.DenseCopyOf(p.C).Slice(0, 1, 0, 121) }, false},
	{"the first again", func(*lqr.Problem) {}, false},
}

// sameUnits counts the first redesigns, which leave the natural units about as they are.
const sameUnits = 4

// inUnits returns p in states x/scale, with its equations weighed too.
func inUnits(p lqr.Problem, scale []float64) lqr.Problem {
	weights := make([]float64, len(scale))
	for i := range weights {
		weights[i] = math.Pow(10, 3*math.Cos(float64(i)))
	}
	left, right := diagonalOf(weights...), diagonalOf(scale...)
	p.A, p.E, p.B, p.C = tk.Mul(left, p.A, right), tk.Mul(left, p.E, right), tk.Mul(left, p.B), tk.Mul(p.C, right)
	return p
}

func TestEachDesignOnAPreparedPlantMeetsItsTolerance(t *testing.T) {
	const side, steps = 11, 3
	mixed, back := make([]float64, side*side), make([]float64, side*side)
	for i := range mixed {
		mixed[i] = math.Pow(10, 5*math.Sin(float64(i*i)))
		back[i] = 1 / mixed[i]
	}
	for _, grid := range []tk.Grid{{}, {Wind: 30, Skew: 0.6}} {
		t.Run(fmt.Sprint(grid), func(t *testing.T) {
			t.Parallel()
			first := variation{grid: grid, horizon: 0.02}.problem(side)
			plant, scaled := mustPrepare(t, first), mustPrepare(t, inUnits(first, mixed))
			for i, d := range redesigns {
				p, s := first, lqr.Settings{Steps: steps, Solver: lorica.Projection}
				d.change(&p)
				want := plainGains(p, steps)
				got, sol := solveGains(t, on(plant, p), s)
				other, otherSol := solveGains(t, on(scaled, inUnits(p, mixed)), s)
				for j, k := range other {
					other[j] = tk.Mul(k, diagonalOf(back...))
				}
				if miss, otherMiss := tk.SeriesErr(got, want), tk.SeriesErr(other, want); !(max(miss, otherMiss) <= 1e-8) {
					t.Errorf("%s: K is off by %.1e, and by %.1e in mixed units", d.name, miss, otherMiss)
				}
				reusing := []integrators.Stats{sol.Stats}
				if i < sameUnits {
					reusing = append(reusing, otherSol.Stats)
				}
				for _, stats := range reusing {
					if d.reuses && (stats.Factorizations > 1 || stats.Solves > stats.Basis/2) {
						t.Errorf("%s: %d factorisations and %d solves for %d columns", d.name, stats.Factorizations, stats.Solves, stats.Basis)
					}
				}
			}
		})
	}
}

func TestAPreparedPlantTracksAndSimulates(t *testing.T) {
	for _, grid := range []tk.Grid{{Side: 5}, {Side: 5, Wind: 5, Skew: 0.5}} {
		sys := grid.System(3, 2, 3)
		sys.A = tk.Scale(0.05, sys.A)
		p, twin, x := tracked(sys, 0.5)
		plant := mustPrepare(t, p)
		s := lqr.Settings{Solver: lorica.Projection}
		mustSolve(t, on(plant, regulatorOf(sys, 2)), s)
		checkTracking(t, plant, s, twin.solve(), x, x)
	}
}

func TestPreparedPlantsOfEveryKind(t *testing.T) {
	for name, c := range map[string]struct {
		model   *models.Model
		horizon float64
		change  func(*lqr.Problem, *lqr.Settings)
	}{
		"constraints": {models.Stokes(400), 1, nil},
		"a structure": {models.TripleChain(40), 1, nil},
		"held input":  {models.Steel(400), 4500, func(p *lqr.Problem, _ *lqr.Settings) { p.Sample = p.Horizon / 4 }},
		"wide weight": {models.Diffusion(150), 1, func(p *lqr.Problem, _ *lqr.Settings) { p.C = nil }},
		"varying R": {models.Diffusion(40), 0.1, func(p *lqr.Problem, s *lqr.Settings) {
			r := p.R
			p.R, p.Varying.R, s.Tol = nil, varying.Func(func(t float64) (mat.Matrix, error) { return tk.Scale(1+t, r), nil }), 1e-6
		}},
	} {
		t.Run(name, func(t *testing.T) {
			m := c.model
			plant := mustPrepare(t, lqr.Problem{A: m.A, E: m.E, J: m.J})
			_, inputs := m.B.Dims()
			for _, weight := range []float64{1, 0.1} {
				p := lqr.Problem{A: m.A, E: m.E, J: m.J, B: m.B, C: m.C, R: tk.Scale(weight, tk.Eye(inputs)), Horizon: c.horizon / weight}
				s := lqr.Settings{Steps: 4, Tol: 1e-8}
				if c.change != nil {
					c.change(&p, &s)
				}
				want, _ := solveGains(t, p, s)
				if got, _ := solveGains(t, on(plant, p), s); !(tk.SeriesErr(got, want) <= 2*s.Tol) {
					t.Errorf("with R = %g, K differs by %.1e from that of the plain problem", weight, tk.SeriesErr(got, want))
				}
			}
		})
	}
}

func TestAPreparedPlantMayBeSharedAndCancelled(t *testing.T) {
	first := variation{grid: tk.Grid{Wind: 30, Skew: 0.6}, horizon: 0.02}.problem(11)
	plant := mustPrepare(t, first)
	var group sync.WaitGroup
	for i, d := range redesigns[6:] {
		group.Go(func() {
			p := first
			d.change(&p)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			calls := 0
			s := lqr.Settings{Steps: 2, Solver: lorica.Projection, Progress: func(integrators.Progress) {
				if calls++; calls > i%3 {
					cancel()
				}
			}}
			if _, err := lqr.Solve(ctx, on(plant, p), s); !errors.Is(err, context.Canceled) {
				t.Errorf("%s: a cancelled design gave %v", d.name, err)
			}
			s.Progress = nil
			got, err := lqr.Solve(t.Context(), on(plant, p), s)
			s.Solver = lorica.Dense
			want, failure := lqr.Solve(t.Context(), p, s)
			if err := errors.Join(err, failure); err != nil {
				t.Errorf("%s: %v", d.name, err)
			} else if miss := tk.SeriesErr([]*mat.Dense{got.Gain(0), got.Gain(2)}, []*mat.Dense{want.Gain(0), want.Gain(2)}); !(miss <= 1e-8) {
				t.Errorf("%s: K is off by %.1e", d.name, miss)
			}
		})
	}
	group.Wait()
}

func TestAPreparedPlantKeepsItsOwnCopies(t *testing.T) {
	p := variation{grid: tk.Grid{Wind: 5, Skew: 0.5}, horizon: 0.02}.problem(10)
	a, e, c := mat.DenseCopyOf(p.A), mat.DenseCopyOf(p.E), mat.DenseCopyOf(p.C)
	want := plainGains(p, 2)
	plant := mustPrepare(t, lqr.Problem{A: a, E: e, B: p.B, C: c, Horizon: p.Horizon})
	a.Zero()
	e.Zero()
	s := lqr.Settings{Steps: 2, Solver: lorica.Projection}
	before, err := lqr.Solve(t.Context(), plant, s)
	if err != nil {
		t.Fatal(err)
	}
	// C is still the caller's, and is read again.
	c.Copy(tk.Grid{Side: 10}.System(9, 1, 3).C)
	p.C = c
	if got, _ := solveGains(t, plant, s); !(tk.SeriesErr(got, plainGains(p, 2)) <= 1e-8) {
		t.Error("the design does not follow a C that was changed in place")
	}
	if miss := tk.RelErr(before.Gain(0), want[0]); !(miss <= 1e-8) {
		t.Errorf("after a later design, the first is off by %.1e", miss)
	}
}

// leasing counts the solvers that have not been released.
type leasing struct {
	ownPencil
	alive *atomic.Int64
}

type leased struct {
	pencil.Solver
	alive *atomic.Int64
}

func (p leasing) Factor(ctx context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	s, err := p.ownPencil.Factor(ctx, alpha, beta)
	p.alive.Add(1)
	return leased{s, p.alive}, err
}

func (s leased) ReleaseMemory() { s.alive.Add(-1) }

func TestACallersPencilIsPreparedAndReleased(t *testing.T) {
	p := variation{grid: tk.Grid{Wind: 5, Skew: 0.5}, horizon: 0.02}.problem(11)
	own := leasing{ownPencil{mat.DenseCopyOf(p.A), mat.DenseCopyOf(p.E), 0}, new(atomic.Int64)}
	plant, s := mustPrepare(t, lqr.Problem{Pencil: own}), lqr.Settings{Steps: 2, Solver: lorica.Projection}
	_, first := solveGains(t, on(plant, p), s)
	p.R = diagonalOf(2, 0.5)
	got, second := solveGains(t, on(plant, p), s)
	if miss := tk.SeriesErr(got, plainGains(p, 2)); !(miss <= 1e-8) || 2*second.Stats.Solves > first.Stats.Solves || own.alive.Load() != 0 {
		t.Errorf("K is off by %.1e after %d and %d solves, and %d solvers are alive", miss, first.Stats.Solves, second.Stats.Solves, own.alive.Load())
	}
}

func TestPrepareRefusesWhatItCannotKeep(t *testing.T) {
	one := number(1)
	changing := varying.Func(func(float64) (mat.Matrix, error) { return one, nil })
	for name, p := range map[string]lqr.Problem{
		"no A":      {B: one},
		"NaN":       {A: number(math.NaN())},
		"both":      {A: one, Pencil: ownPencil{one, one, 0}},
		"varying E": {A: one, Varying: varying.Data{E: changing}},
	} {
		if _, err := lqr.Prepare(t.Context(), p); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// BenchmarkPrepared reports the time of a further design, with its factored gains, as a
// fraction of the first one's.
func BenchmarkPrepared(b *testing.B) {
	v := public.Read(b, "data/steel/rail_79841.mat", "A", "E", "B", "C")
	first := lqr.Problem{A: v["A"].Matrix, E: v["E"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix, Horizon: 4500}
	design := func(b *testing.B, p lqr.Problem) {
		sol, err := lqr.Solve(b.Context(), p, lqr.Settings{Steps: 45})
		if err != nil {
			b.Fatal(err)
		}
		sol.FactoredGains()
	}
	for _, d := range []struct {
		name   string
		change func(*lqr.Problem)
	}{
		{"R", func(p *lqr.Problem) { p.R = tk.Scale(0.1, tk.Eye(7)) }},
		{"cheap", func(p *lqr.Problem) { p.R = tk.Scale(1e-4, tk.Eye(7)) }},
		{"Q", func(p *lqr.Problem) { p.Q = diagonalOf(10, 1, 3, 0.2, 1, 5) }},
		{"Qf", func(p *lqr.Problem) { p.Qf = tk.Scale(100, tk.Eye(6)) }},
		{"shorter", func(p *lqr.Problem) { p.Horizon = 1500 }},
		{"longer", func(p *lqr.Problem) { p.Horizon = 9000 }},
		{"Yref", func(p *lqr.Problem) { p.Yref = tk.Normal(tk.Rand(1), 6, 1) }},
	} {
		b.Run(d.name, func(b *testing.B) {
			var before, further time.Duration
			for b.Loop() {
				start := time.Now()
				p := mustPrepare(b, first)
				design(b, p)
				middle := time.Now()
				d.change(&p)
				design(b, p)
				before, further = before+middle.Sub(start), further+time.Since(middle)
			}
			b.ReportMetric(before.Seconds()/float64(b.N), "s/first")
			b.ReportMetric(further.Seconds()/before.Seconds(), "further/first")
		})
	}
}
