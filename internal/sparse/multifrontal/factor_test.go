package multifrontal

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
)

func factor(t *testing.T, an *Analysis, alpha float64, beta complex128) *Factors {
	t.Helper()
	f, err := an.Factor(t.Context(), alpha, beta)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSingularMatricesAreRefused(t *testing.T) {
	const side, n = 30, 900
	rng := testkit.Rand(2)
	g, eye := gradient(side), csr.Identity(n)
	neumann := csr.Product(g.T(), csr.Product(units(rng, g.Rows, 1), g))
	freeA, freeE := saddle(grid(2, 30, 58), csr.Identity(g.Rows), g.T())
	repeated := upTo(n)
	repeated[17] = 500
	rotation := csr.FromTriplets(2, 2, []int{0, 1}, []int{1, 0}, []float64{0.3, -0.3})
	for _, c := range []struct {
		family
		shift complex128
	}{
		{family{"zero", csr.Zero(3, 3), nil}, 1},
		{family{"cancelled diagonal", csr.FromTriplets(1, 1, []int{0}, []int{0}, []float64{0.3}), csr.Identity(1)}, complex(-math.Nextafter(0.3, 1), 0)},
		{family{"empty row", csr.Block([][]*csr.Matrix{{grid(1, 5, 5), csr.Identity(25)}, {nil, csr.Zero(25, 25)}}), nil}, 0},
		{family{"neumann", neumann, eye}, 0},
		{family{"neumann in mixed units", csr.Product(units(rng, n, 6), csr.Product(neumann, units(rng, n, 6))), nil}, 0},
		{family{"repeated row", grid(1, side, side).Select(repeated, upTo(n)), nil}, 0},
		{family{"free pressure", freeA, freeE}, -1},
		{family{"free pressure, complex", freeA, freeE}, -1 + 3i},
		{family{"eigenvalue", grid(0, side, side), eye}, 4},
		{family{"complex eigenvalue", rotation, csr.Identity(2)}, 0.3i},
	} {
		if _, err := analyze(t, c.a, c.e).Factor(t.Context(), 1, c.shift); !errors.Is(err, lorica.ErrSingular) {
			t.Errorf("%s: %v", c.name, err)
		}
	}
	// Close to singular is not singular.
	for _, shift := range []complex128{1e-11, -1e-11, 1e-11i} {
		checkSolves(t, analyze(t, neumann, eye), 1, shift, 1)
	}
}

func TestDefinite(t *testing.T) {
	heat := grid(0, 12, 12)
	rounded := csr.Add(1, heat, 1, csr.FromTriplets(144, 144, []int{3}, []int{90}, []float64{1e-19}))
	for _, c := range []struct {
		a     *csr.Matrix
		alpha float64
		beta  complex128
		want  int
	}{
		{heat, 1, 0, -1}, {heat, -1, 2, 1}, {heat, 1, 0.5, 0}, {heat, 1, -1 + 1i, 0}, {rounded, 1, 0, -1},
		{grid(0.1, 12, 12), 1, 0, 0}, {grid(0.1, 12, 12), 0, 1, 1}, {grid(0.1, 12, 12), 0, -2, -1},
	} {
		f := checkSolves(t, analyze(t, c.a, csr.Identity(144)), c.alpha, c.beta, 3)
		if f.Definite() != c.want {
			t.Errorf("%v: Definite is %d, want %d", f.member, f.Definite(), c.want)
		}
	}
}

func TestDiagonalMassIsCheap(t *testing.T) {
	const n = 1600
	f := checkSolves(t, analyze(t, grid(1, 40, 40), units(testkit.Rand(1), n, 2)), 0, 1, 2)
	if f.Bytes() > 16*n {
		t.Errorf("%d bytes for %d diagonal entries", f.Bytes(), n)
	}
}

func TestZeroDiagonalsCauseFewDelays(t *testing.T) {
	for _, c := range families() {
		if c.name != "stokes" && c.name != "oseen" && c.name != "second order" && c.name != "shuffled rows" {
			continue
		}
		an := analyze(t, c.a, c.e)
		if words := factor(t, an, 1, 0).Bytes() / 8; words > 3*int64(an.whole.entries) {
			t.Errorf("%s: %d words for two triangles of %d entries", c.name, words, an.whole.entries)
		}
	}
}

func TestWithReusesTheStructureWhereItFits(t *testing.T) {
	eye := csr.Identity(225)
	an := analyze(t, grid(0, 15, 15), eye)
	for _, c := range []struct {
		a, e   *csr.Matrix
		reused bool
	}{
		{grid(2, 15, 15), grid(0.1, 15, 15), true},
		{grid(1, 15, 15), eye, true},
		{grid(1, 9, 25), eye, false},
		{grid(1, 7), csr.Identity(7), false},
	} {
		other, err := an.With(t.Context(), c.a, c.e)
		if err != nil {
			t.Fatal(err)
		}
		if reused := other.whole.layout == an.whole.layout; reused != c.reused {
			t.Errorf("reused: %v, want %v", reused, c.reused)
		}
		checkSolves(t, other, 1, 1i, 2)
	}
	checkSolves(t, an, 1, -1, 2)
}

// Elimination with little pivoting doubles the last column at every step.
func TestGrowthIsCaught(t *testing.T) {
	const n = 120
	var w triplets
	for i := range n {
		w.add(i, i, 0.05)
		w.add(n-1, i, 1)
		for j := i + 1; j < n; j++ {
			w.add(i, j, -1+0.01*float64((i*j)%7))
		}
	}
	checkSolves(t, analyze(t, w.matrix(n, n), csr.Identity(n)), 1, 0, 3)
}

func TestEveryInstructionSet(t *testing.T) {
	simd.Each(func(simd.Level) {
		for _, wind := range []float64{0, 1000} {
			an := analyze(t, grid(wind, 8, 6, 6), csr.Identity(288))
			checkSolves(t, an, 1, 0, 11)
			checkSolves(t, an, 1, 1i, 3)
		}
	})
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	a := grid(300, 17, 16, 15)
	if testing.Short() {
		a = grid(0, 14, 13, 12)
	}
	var want []float64
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		an := analyze(t, a, csr.Identity(a.Rows))
		if len(an.whole.tasks) < 3 {
			t.Fatal("the problem is too small to be shared out")
		}
		shared := checkSolves(t, an, 1, 0, 2)
		got := make([]dense.Mat, 4)
		var wg sync.WaitGroup
		for k := range got {
			wg.Go(func() {
				f, err := shared, error(nil)
				if k >= 2 {
					f, err = an.Factor(t.Context(), 1, complex(-float64(k), 0))
				}
				if got[k] = rightHandSide(1, a.Rows, 12, false).re.Clone(); err == nil {
					err = f.Solve(got[k], dense.Mat{}, true)
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		if all := dense.VCat(got...).Data; want == nil {
			want = all
		} else if !slices.Equal(all, want) {
			t.Errorf("%d threads change the result", threads)
		}
	}
}

// countdown is a context that ends when it has been asked so many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationLeavesTheAnalysisUsable(t *testing.T) {
	a, e := grid(1, 12, 11, 10), csr.Identity(1320)
	an := analyze(t, a, e)
	arena := an.whole.lender.take()
	for _, checks := range []int64{0, 2, 300} {
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(checks)
		for _, alpha := range []float64{1, 0} {
			if _, err := an.Factor(ctx, alpha, -1); !errors.Is(err, context.Canceled) {
				t.Errorf("Factor after %d checks: %v", checks, err)
			}
		}
		if _, err := Analyze(ctx, a, e); !errors.Is(err, context.Canceled) {
			t.Errorf("Analyze: %v", err)
		}
	}
	checkSolves(t, an, 0, 1, 1)
	checkSolves(t, an, 1, -1, 1)
	for _, slab := range arena.slabs {
		if len(slab.lent) > 0 {
			t.Error("fronts were not given back")
		}
	}
}

func TestBadAndEmptyInput(t *testing.T) {
	eye := csr.Identity(2)
	for _, a := range []*csr.Matrix{csr.Zero(2, 3), csr.Identity(3), csr.Add(math.NaN(), eye, 1, eye)} {
		if _, err := Analyze(t.Context(), a, eye); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("%d×%d: %v", a.Rows, a.Cols, err)
		}
	}
	if _, err := analyze(t, eye, eye).Factor(t.Context(), 1, complex(0, math.Inf(1))); !errors.Is(err, lorica.ErrInput) {
		t.Errorf("infinite shift: %v", err)
	}
	checkSolves(t, analyze(t, csr.Zero(0, 0), nil), 1, 1i, 2)
	if err := factor(t, analyze(t, eye, eye), 1, 1i).Solve(dense.New(2, 0), dense.New(2, 0), false); err != nil {
		t.Error(err)
	}
}

func TestFactorsThatCannotFitAreRefused(t *testing.T) {
	a := grid(1, 20, 20, 20)
	an := analyze(t, a, csr.Identity(a.Rows))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(16 << 20))
	if _, err := an.Factor(t.Context(), 1, 1i); !errors.Is(err, lorica.ErrTooLarge) {
		t.Error(err)
	}
}

func TestDependentRows(t *testing.T) {
	rng := testkit.Rand(3)
	divergence := gradient(25).T()
	full := without(divergence, []int{0})
	stack := func(a, b *csr.Matrix) *csr.Matrix { return csr.Block([][]*csr.Matrix{{a}, {b}}) }
	some := full.Select([]int{5, 77, 300}, upTo(full.Cols))
	near := csr.Add(1, some, 1e-7, random(rng, 3, full.Cols, 60))
	for _, c := range []struct {
		name string
		j    *csr.Matrix
		want int
	}{
		{"no rows", csr.Zero(0, 4), 0},
		{"full rank", full, 0},
		{"constant pressure", divergence, 1},
		{"mixed units", csr.Product(units(rng, divergence.Rows, 12), divergence), 1},
		{"two cavities", csr.Block([][]*csr.Matrix{{divergence, nil}, {nil, gradient(4).T()}}), 2},
		{"zero rows", stack(csr.Zero(2, full.Cols), full), 2},
		{"all twice", stack(full, full), full.Rows},
		{"combinations", stack(csr.Product(random(rng, 7, full.Rows, 40), full), full), 7},
		{"nearly dependent", stack(full, near), 0},
		{"nearly dependent, twice", stack(stack(near, divergence), near), 4},
	} {
		rows, err := DependentRows(t.Context(), c.j)
		if err != nil || len(rows) != c.want || !slices.IsSorted(rows) {
			t.Errorf("%s: %d rows, want %d: %v", c.name, len(rows), c.want, err)
			continue
		}
		if strings.HasPrefix(c.name, "nearly") {
			continue // the saddle-point matrix has twice J's ill-conditioning
		}
		kept := without(c.j, rows)
		a, e := saddle(csr.Identity(kept.Cols), csr.Identity(kept.Cols), kept)
		if _, err := analyze(t, a, e).Factor(t.Context(), 1, 0); err != nil {
			t.Errorf("%s: the rows kept are dependent: %v", c.name, err)
		}
	}
}

// The product of a thin matrix with its transpose is singular, but its null
// vector may be so graded that no pivot is close to zero.
func TestHiddenRankDeficiency(t *testing.T) {
	const n = 70
	var thin triplets
	for j := range n - 1 {
		thin.add(j, j, 0.3)
		thin.add(j+1, j, 0.6)
	}
	l := thin.matrix(n, n-1)
	reversed := upTo(n)
	slices.Reverse(reversed)
	for _, l := range []*csr.Matrix{l, l.Select(reversed, upTo(n-1))} {
		if _, err := analyze(t, csr.Product(l, l.T()), nil).Factor(t.Context(), 1, 0); !errors.Is(err, lorica.ErrSingular) {
			t.Error(err)
		}
	}
}
