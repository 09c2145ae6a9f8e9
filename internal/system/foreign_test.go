package system_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/pencil"
)

// own is a caller's pencil, with whatever faults are set.
type own struct {
	pencil.Pencil
	traits pencil.Traits
	// noise is the relative error of the solves.
	noise float64
	// The products, or the solves, ignore trans.
	plainProducts, plainSolves bool
}

func (p own) Traits() pencil.Traits { return p.traits }

func (p own) MulA(dst, x *mat.Dense, trans bool) { p.Pencil.MulA(dst, x, trans && !p.plainProducts) }

func (p own) Factor(ctx context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	s, err := p.Pencil.Factor(ctx, alpha, beta)
	return ownSolver{s, p}, err
}

type ownSolver struct {
	inner pencil.Solver
	own
}

func (s ownSolver) Solve(re, im *mat.Dense, trans bool) error {
	re.Apply(func(i, j int, v float64) float64 { return v * (1 + s.noise*math.Sin(float64(i*i+7*j))) }, re)
	return s.inner.Solve(re, im, trans && !s.plainSolves)
}

type unwrapping struct{ own }

func (p unwrapping) Unwrap() pencil.Pencil { return p.Pencil }

func through(t *testing.T, p plant, wrap func(pencil.Pencil) pencil.Pencil) plant {
	inner, err := pencil.New(t.Context(), p.A, p.E)
	if err != nil {
		t.Fatal(err)
	}
	p.A, p.E, p.pencil = nil, nil, wrap(inner)
	return p
}

func controlJobs() (jobs []job) {
	for _, j := range allJobs() {
		if j.form == lorica.Control && j.command != "dre" && j.command != "dle" {
			jobs = append(jobs, j)
		}
	}
	return jobs
}

func TestInexactSolvesAndFalseClaimsDoNoHarm(t *testing.T) {
	tk.NotShort(t)
	p := plants()[0]
	for _, j := range controlJobs() {
		want, err := j.run(t, p)
		got, err2 := j.run(t, through(t, p, func(inner pencil.Pencil) pencil.Pencil {
			return own{Pencil: inner, noise: 1e-5, traits: pencil.Traits{SymmetricA: true, SymmetricE: true}}
		}))
		if err != nil || err2 != nil {
			t.Fatal(j, err, err2)
		}
		if miss := got.miss(want); !(miss <= 2e-8) {
			t.Errorf("%v is off by %.1e", j, miss)
		}
	}
}

func TestWrongTransposesAreRefused(t *testing.T) {
	for _, j := range []job{{"lqr", lorica.Auto, lorica.Control}, {"lqr", lorica.ADI, lorica.Control}, {"care", lorica.RADI, lorica.Control}} {
		for want, fault := range map[string]own{"MulA whose product": {plainProducts: true}, "does not invert": {plainSolves: true}} {
			_, err := j.run(t, through(t, plants()[0], func(inner pencil.Pencil) pencil.Pencil { fault.Pencil = inner; return fault }))
			if !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), want) {
				t.Errorf("%v: got %v, want %q", j, err, want)
			}
		}
	}
}

func TestAWrapperKeepsItsStructureOrIsRefused(t *testing.T) {
	p, j := plants()[1], job{"lqr", lorica.Projection, lorica.Control}
	n, _ := p.A.Dims()
	inner, err := pencil.NewConstrained(t.Context(), p.A, p.E, bumps(n, 1, 0.3, 0.5, 0.7).T())
	if err != nil {
		t.Fatal(err)
	}
	wrapper := own{Pencil: inner, traits: pencil.Traits{SymmetricA: true, SymmetricE: true}}
	p.A, p.E, p.pencil = nil, nil, inner
	want, err := j.run(t, p)
	p.pencil = unwrapping{wrapper}
	got, err2 := j.run(t, p)
	if err != nil || err2 != nil || !(got.miss(want) <= 1e-8) || pencil.StructureOf(p.pencil) != pencil.StructureOf(inner) {
		t.Errorf("with Unwrap: %v, %v", err, err2)
	}
	p.pencil = wrapper
	if _, err := j.run(t, p); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), "Unwrap") {
		t.Errorf("without Unwrap: %v", err)
	}
}

func TestACallersPencilInAnyUnits(t *testing.T) {
	j := job{"lqr", lorica.Auto, lorica.Control}
	for i, p := range plants() {
		n, _ := p.A.Dims()
		c := newChange(tk.Rand(uint64(i)), n, i%2 == 1, 31)
		want, err := j.run(t, p)
		got, err2 := j.run(t, through(t, c.apply(p), func(inner pencil.Pencil) pencil.Pencil { return own{Pencil: inner} }))
		if err != nil || err2 != nil {
			t.Fatal(p.name, err, err2)
		}
		// Without the entries, states that are hidden but harmless cannot be found.
		if miss := got.miss(c.forth(want)); !(miss <= 2e-8) {
			t.Errorf("%s is off by %.1e", p.name, miss)
		}
	}
}

// visited is a caller's sparse matrix, whose entries cannot be asked for one by one.
type visited struct{ n int }

func (m visited) Dims() (int, int)    { return m.n, m.n }
func (m visited) At(int, int) float64 { panic("read in full") }
func (m visited) T() mat.Matrix       { return mat.Transpose{Matrix: m} }
func (m visited) DoNonZero(visit func(i, j int, v float64)) {
	for i := range m.n {
		visit(i, (i+1)%m.n, 2)
	}
}

func TestAnyNonZeroDoerIsReadSparsely(t *testing.T) {
	p, err := pencil.New(t.Context(), visited{3}.T(), nil)
	if err != nil {
		t.Fatal(err)
	}
	got := mat.NewDense(3, 1, nil)
	if p.MulA(got, mat.NewDense(3, 1, []float64{1, 2, 3}), false); !mat.Equal(got, mat.NewDense(3, 1, []float64{6, 2, 4})) {
		t.Errorf("got %v", got.RawMatrix().Data)
	}
}
