package operator_test

import (
	"slices"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/pencil"
)

func newOp(t *testing.T, sys testkit.System, form lorica.Form) *operator.Op {
	t.Helper()
	p, err := pencil.New(t.Context(), sys.A, sys.E)
	if err != nil {
		t.Fatal(err)
	}
	return operator.New(p, form)
}

func TestClosedLoopSolves(t *testing.T) {
	sys, w := testkit.RandomSystem(1, 9, 2, 2), testkit.Normal(testkit.Rand(2), 9, 3)
	for _, form := range []lorica.Form{lorica.Control, lorica.Filter} {
		a, e := sys.A, sys.E
		if form == lorica.Filter {
			a, e = a.T(), e.T()
		}
		for _, p := range []complex128{-1, -1 + 2i} {
			open, err := newOp(t, sys, form).Shifted(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			closed, err := open.WithFeedback(dense.View(sys.B), dense.From(sys.C.T()))
			if err != nil {
				t.Fatal(err)
			}
			re, im, err := closed.SolveT(dense.View(w))
			if err != nil {
				t.Fatal(err)
			}
			m := testkit.Add(testkit.Add(a, real(p), e), -1, testkit.Mul(sys.B, sys.C))
			got := testkit.Mul(m.T(), re.Dense())
			if imag(p) != 0 {
				// The imaginary part of the product is zero, so adding it changes nothing.
				got = testkit.Add(got, -imag(p), testkit.Mul(e.T(), im.Dense()))
				got = testkit.Add(got, 1, testkit.Add(testkit.Mul(m.T(), im.Dense()), imag(p), testkit.Mul(e.T(), re.Dense())))
			}
			if miss := testkit.RelErr(got, w); miss > 1e-12 {
				t.Errorf("form %d, shift %v: the residual is %.1e", form, p, miss)
			}
		}
	}
}

func TestFactorisationsAreKeptWithinTheBudget(t *testing.T) {
	op := newOp(t, testkit.RandomSystem(1, 9, 1, 1), lorica.Control)
	for _, p := range []complex128{-1, -2, -1, -3, -1} {
		f, err := op.Shifted(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		op.Budget = 2 * f.Bytes()
	}
	if op.Counts.Factorizations != 3 || !slices.Equal(op.Kept(), []complex128{-3, -1}) {
		t.Errorf("%d factorisations, of which %v are kept", op.Counts.Factorizations, op.Kept())
	}
}

func TestVisitsUseWhatIsKeptFirstAndGiveWayToABasis(t *testing.T) {
	sys, shifts := testkit.Grid{Side: 12, Wind: 5}.System(1, 1, 1), []complex128{-1, -2, -3, -4, -5}
	for name, c := range map[string]struct {
		// The budget is in factorisations, and beside is the basis in bytes.
		budget, beside   int64
		mostKept, remade int
	}{
		"all fit":       {100, 1 << 20, 5, 0},
		"a budget":      {3, 0, 3, 2},
		"a large basis": {100, 3 << 30, 1, 4},
	} {
		op := newOp(t, sys, lorica.Control)
		first, err := op.Shifted(t.Context(), shifts[0])
		if err != nil {
			t.Fatal(err)
		}
		op.Budget = c.budget * first.Bytes()
		for round := range 3 {
			before, seen := op.Counts.Factorizations, make([]int, len(shifts))
			err := op.Visit(t.Context(), shifts, c.beside, func(batch []int) (err error) {
				for _, i := range batch {
					if _, err = op.Shifted(t.Context(), shifts[i]); len(op.Kept()) > c.mostKept {
						t.Errorf("%s: %v are kept", name, op.Kept())
					}
					seen[i]++
				}
				return err
			})
			if err != nil || slices.Min(seen) != 1 || slices.Max(seen) != 1 {
				t.Fatalf("%s: the shifts were used %v times: %v", name, seen, err)
			}
			if remade := op.Counts.Factorizations - before; round > 0 && remade != c.remade {
				t.Errorf("%s: round %d made %d factorisations, want %d", name, round, remade, c.remade)
			}
		}
	}
}
