package pencil_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/lqg"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/reduce"
	"github.com/lorica-go/lorica/varying"
)

type distributedCase struct {
	name   string
	system testkit.System
	stable bool
}

// oscillators is a nonsymmetric ring of damped rotations.
func oscillators(n int) testkit.System {
	s := testkit.RandomSystem(3, n, 2, 1)
	a, e := mat.NewDense(n, n, nil), testkit.Eye(n)
	for i := range n {
		a.Set(i, i, -1-0.05*float64(i))
		a.Set(i, i^1, float64(2+i/2)*float64(1-2*(i%2)))
		a.Set(i, (i+3)%n, 0.3)
		e.Set(i, (i+1)%n, 0.1)
	}
	s.A, s.E = a, e
	return s
}

// inMixedUnits measures the last third of the states in units a million times smaller.
func inMixedUnits(s testkit.System) testkit.System {
	n, _ := s.A.Dims()
	units := testkit.Eye(n)
	for i := 2 * n / 3; i < n; i++ {
		units.Set(i, i, 1e-6)
	}
	back := testkit.Inverse(units)
	return testkit.System{A: testkit.Mul(back, s.A, units), E: testkit.Mul(back, s.E, units), B: testkit.Mul(back, s.B), C: testkit.Mul(s.C, units)}
}

// withHiddenMode makes the last state an unstable one that the outputs do not see.
func withHiddenMode(s testkit.System) testkit.System {
	n, _ := s.A.Dims()
	a, e := mat.DenseCopyOf(s.A), mat.DenseCopyOf(s.E)
	for _, m := range []*mat.Dense{a, e, s.C} {
		m.SetCol(n-1, make([]float64, m.RawMatrix().Rows))
	}
	a.Set(n-1, n-1, 3)
	e.Set(n-1, n-1, 1)
	s.B.Set(n-1, 0, 1)
	s.A, s.E = a, e
	return s
}

func distributedCases() []distributedCase {
	wind := testkit.Grid{Side: 12, Wind: 15, Skew: 0.4}
	return []distributedCase{
		{"heat", testkit.Grid{Side: 12}.System(1, 2, 2), true},
		{"wind", wind.System(2, 2, 2), true},
		{"oscillators", oscillators(60), true},
		{"mixed units", inMixedUnits(wind.System(2, 2, 2)), true},
		{"tiny", testkit.RandomSystem(4, 4, 2, 2), true},
		{"unstable", testkit.Grid{Side: 9, Growth: 30}.System(5, 2, 2), false},
		{"hidden mode", withHiddenMode(testkit.Grid{Side: 9, Wind: 5}.System(6, 2, 2)), false},
	}
}

// times returns probeᵀX for the X of all ranks, in this rank's columns.
func (r *rank) times(x ldlt.Matrix, probe *mat.Dense) *mat.Dense {
	l, d := x.Factors()
	inner := testkit.Mul(r.rows(probe).T(), l)
	r.SumOverRanks(inner.RawMatrix().Data)
	return testkit.Mul(inner, d, l.T())
}

func wholeTimes(x ldlt.Matrix, probe *mat.Dense) *mat.Dense {
	l, d := x.Factors()
	return testkit.Mul(probe.T(), l, d, l.T())
}

func expectClose(t *testing.T, got, want []*mat.Dense, tol float64) {
	t.Helper()
	for i := range want {
		if e := testkit.RelErr(got[i], want[i]); !(e <= tol) {
			t.Errorf("result %d is %.1e from that of the dense solver", i, e)
		}
	}
}

func TestRanksSolveDifferentialEquations(t *testing.T) {
	const horizon = 0.3
	for i, c := range distributedCases() {
		s, count := c.system, 3-i%2
		n, _ := s.A.Dims()
		probe, start := testkit.Normal(testkit.Rand(1), n, 3), mat.DenseCopyOf(s.B.Slice(0, n, 0, 1))
		solve := func(ctx context.Context, r *rank) ([]*mat.Dense, error) {
			p := lqr.Problem{A: s.A, E: s.E, B: s.B, C: s.C, Horizon: horizon}
			settings, l0, times := lqr.Settings{Steps: 3, Solver: lorica.Dense}, start, wholeTimes
			if r != nil {
				p, settings.Solver = lqr.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C), Horizon: horizon}, lorica.Auto
				l0, times = r.rows(start), r.times
			}
			q, _ := s.C.Dims()
			p.Qf, p.D = testkit.Scale(0.1, testkit.Eye(q)), testkit.Normal(testkit.Rand(2), q, 2)
			regulator, err := lqr.Solve(ctx, p, settings)
			if err != nil {
				return nil, err
			}
			between, err := regulator.GainAt(ctx, 0.123)
			if err != nil {
				return nil, err
			}
			filter, err := dre.Solve(ctx, dre.Problem{A: p.A, E: p.E, Pencil: p.Pencil, B: p.B, C: p.C, L0: l0, Form: lorica.Filter, Horizon: horizon}, settings)
			if err != nil {
				return nil, err
			}
			gramian, err := dle.Solve(ctx, dle.Problem{A: p.A, E: p.E, Pencil: p.Pencil, C: p.C, Horizon: horizon}, settings)
			if err != nil {
				return nil, err
			}
			return []*mat.Dense{regulator.Gain(0), between, filter.Gain(3), times(filter.Final(), probe), times(gramian.Final(), probe)}, nil
		}
		t.Run(c.name, func(t *testing.T) {
			if i > 1 {
				testkit.NotShort(t)
			}
			want, err := solve(t.Context(), nil)
			if err != nil {
				t.Fatal(err)
			}
			expectClose(t, joinedOn(t, s, count, func(r *rank) ([]*mat.Dense, error) { return solve(t.Context(), r) }), want, 1e-7)
		})
	}
}

func TestRanksSolveAlgebraicEquations(t *testing.T) {
	for i, c := range distributedCases() {
		s := c.system
		n, _ := s.A.Dims()
		probe := testkit.Normal(testkit.Rand(1), n, 3)
		solve := func(ctx context.Context, r *rank, settings algebraic.Settings) ([]*mat.Dense, error) {
			p, times := algebraic.Problem{A: s.A, E: s.E, B: s.B, C: s.C}, wholeTimes
			if r != nil {
				p, times = algebraic.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C)}, r.times
			}
			care, err := algebraic.Riccati(ctx, p, settings)
			if err != nil {
				return nil, err
			}
			if !care.StabilityProved {
				return nil, errors.New("the closed loop was not proved stable")
			}
			if p.Form = lorica.Filter; !c.stable {
				return []*mat.Dense{care.K}, nil
			}
			lyap, err := algebraic.Lyapunov(ctx, p, settings)
			if err != nil {
				return nil, err
			}
			return []*mat.Dense{care.K, times(lyap.X, probe)}, nil
		}
		t.Run(c.name, func(t *testing.T) {
			if i > 1 {
				testkit.NotShort(t)
			}
			want, err := solve(t.Context(), nil, algebraic.Settings{Solver: lorica.Dense})
			if err != nil {
				t.Fatal(err)
			}
			// The small budget makes solvers be released while ADI still holds them.
			for _, settings := range []algebraic.Settings{{}, {Solver: lorica.ADI, FactorBytes: 7000}, {Solver: lorica.RKSM}} {
				t.Run(settings.Solver.String(), func(t *testing.T) {
					got := joinedOn(t, s, 3-i%2, func(r *rank) ([]*mat.Dense, error) { return solve(t.Context(), r, settings) })
					expectClose(t, got, want, 1e-7)
				})
			}
		})
	}
}

func TestRanksTrackAndControl(t *testing.T) {
	s := testkit.Grid{Side: 8, Wind: 10, Skew: 0.3}.System(1, 2, 2)
	x := testkit.Normal(testkit.Rand(3), 64, 1)
	control := func(p lqr.Problem, x *mat.Dense) ([]float64, error) {
		p.Horizon, p.Yref, p.Yf, p.Qf = 0.2, mat.NewDense(2, 1, []float64{1, -2}), mat.NewDense(2, 1, []float64{3, 1}), testkit.Eye(2)
		sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2})
		if err != nil {
			return nil, err
		}
		c, err := sol.Controller(t.Context(), lqr.ControllerSettings{GainsOnly: true})
		if err != nil {
			return nil, err
		}
		u := make([]float64, 2)
		return u, c.Control(u, 0.07, x.RawMatrix().Data)
	}
	want, err := control(lqr.Problem{A: s.A, E: s.E, B: s.B, C: s.C}, x)
	if err != nil {
		t.Fatal(err)
	}
	got, errs := onRanks(t, s, 3, func(r *rank) ([]float64, error) {
		return control(lqr.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C)}, r.rows(x))
	})
	for id, u := range got {
		if errs[id] != nil || !(testkit.RelErr(mat.NewVecDense(2, u), mat.NewVecDense(2, want)) <= 1e-6) {
			t.Errorf("rank %d has the input %v and the error %v; want %v", id, u, errs[id], want)
		}
	}
}

func expectAlike(t *testing.T, errs []error, kind error, text string) {
	t.Helper()
	for id, err := range errs {
		if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) || err.Error() != errs[0].Error() {
			t.Fatalf("rank %d has the error %q, and rank 0 %q; want one of %q with %q", id, err, errs[0], kind, text)
		}
	}
}

func TestOneRankEndsAll(t *testing.T) {
	s := testkit.Grid{Side: 8, Wind: 10}.System(1, 2, 2)
	solvers := map[string]func(ctx context.Context, r *rank, b *mat.Dense) error{
		"lqr": func(ctx context.Context, r *rank, b *mat.Dense) error {
			_, err := lqr.Solve(ctx, lqr.Problem{Pencil: r, B: b, C: r.cols(s.C), Horizon: 1}, lqr.Settings{Steps: 2})
			return err
		},
		"care": func(ctx context.Context, r *rank, b *mat.Dense) error {
			_, err := algebraic.Riccati(ctx, algebraic.Problem{Pencil: r, B: b, C: r.cols(s.C)}, algebraic.Settings{})
			return err
		},
	}
	for name, solve := range solvers {
		// At the given solve, rank 1 fails or is cancelled.
		run := func(at int, failure error) []error {
			_, errs := onRanks(t, s, 3, func(r *rank) (bool, error) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				solves := 0
				r.before = func() error {
					if solves++; solves != at || r.id != 1 {
						return nil
					} else if failure == nil {
						cancel()
					}
					return failure
				}
				return true, solve(ctx, r, r.rows(s.B))
			})
			return errs
		}
		t.Run(name, func(t *testing.T) {
			for at := 1; at <= 12; at++ {
				expectAlike(t, run(at, nil), context.Canceled, "")
				expectAlike(t, run(at, fmt.Errorf("%w: no room", lorica.ErrTooLarge)), lorica.ErrTooLarge, "no room (on rank 1)")
			}
			_, errs := onRanks(t, s, 3, func(r *rank) (bool, error) {
				b := r.rows(s.B)
				if r.id == 2 {
					b.Set(0, 0, math.NaN())
				}
				return true, solve(t.Context(), r, b)
			})
			expectAlike(t, errs, lorica.ErrInput, "B has NaN")
			_, errs = onRanks(t, s, 2, func(r *rank) (bool, error) {
				return true, solve(t.Context(), r, mat.NewDense(r.Dim(), 1+r.id, nil))
			})
			expectAlike(t, errs, lorica.ErrInput, "differs between the ranks")
		})
	}
}

func TestRanksRefuseByName(t *testing.T) {
	s, ctx := testkit.Grid{Side: 5}.System(1, 2, 2), t.Context()
	regulator := func(change func(*lqr.Problem, *lqr.Settings)) func(*rank) (bool, error) {
		return func(r *rank) (bool, error) {
			p, settings := lqr.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C), Horizon: 1}, lqr.Settings{}
			change(&p, &settings)
			_, err := lqr.Solve(ctx, p, settings)
			return true, err
		}
	}
	for _, c := range []struct {
		name string
		work func(*rank) (bool, error)
	}{
		{"bdf2", regulator(func(_ *lqr.Problem, s *lqr.Settings) { s.Scheme = bdf.New(2) })},
		{"dense", regulator(func(_ *lqr.Problem, s *lqr.Settings) { s.Solver = lorica.Dense })},
		{"adi", regulator(func(_ *lqr.Problem, s *lqr.Settings) { s.Solver = lorica.ADI })},
		{"sampled", regulator(func(p *lqr.Problem, _ *lqr.Settings) { p.Sample = 0.5 })},
		{"every state", regulator(func(p *lqr.Problem, _ *lqr.Settings) { p.C = nil })},
		{"time-varying", regulator(func(p *lqr.Problem, _ *lqr.Settings) {
			p.Varying = varying.Data{R: varying.Func(func(float64) (mat.Matrix, error) { return testkit.Eye(2), nil })}
		})},
		{"dense", func(r *rank) (bool, error) {
			_, err := algebraic.Lyapunov(ctx, algebraic.Problem{Pencil: r, C: r.cols(s.C)}, algebraic.Settings{Solver: lorica.Dense})
			return true, err
		}},
		{"continuous input", func(r *rank) (bool, error) {
			_, err := algebraic.Riccati(ctx, algebraic.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C), Sample: 0.1}, algebraic.Settings{})
			return true, err
		}},
		{"anything but", func(r *rank) (bool, error) {
			_, err := reduce.Balanced(ctx, reduce.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C)}, reduce.Settings{})
			return true, err
		}},
		{"anything but", func(r *rank) (bool, error) {
			_, err := lqg.Solve(ctx, lqg.Problem{Pencil: r, B: r.rows(s.B), C: r.cols(s.C)}, lqg.Settings{})
			return true, err
		}},
	} {
		_, errs := onRanks(t, s, 2, c.work)
		expectAlike(t, errs, lorica.ErrInput, c.name)
		expectAlike(t, errs, lorica.ErrInput, "distributed over ranks")
	}
}
