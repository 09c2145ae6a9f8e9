package multifrontal

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

type family struct {
	name string
	a, e *csr.Matrix
}

func families() []family {
	rng := testkit.Rand(1)
	const side, n = 23, 23 * 23
	eye, heat := csr.Identity(n), grid(0, side, side)
	mass := csr.Add(1, eye, 0.1, heat)
	divergence := gradient(16).T()
	j := divergence.Select(upTo(divergence.Rows)[1:], upTo(divergence.Cols))
	stokesA, stokesE := saddle(grid(0, 30, 16), csr.Identity(480), j)
	oseenA, oseenE := saddle(csr.Add(1e-7, grid(5, 30, 16), 0, csr.Zero(480, 480)), csr.Identity(480), j)
	left, right, shuffle := units(rng, n, 10), units(rng, n, 10), rng.Perm(n)
	both := func(l, m, r *csr.Matrix) *csr.Matrix { return csr.Product(l, csr.Product(m, r)) }
	var arrow triplets
	for i := range n {
		arrow.add(i, 7, 0.01*rng.NormFloat64())
		arrow.add(7, i, 0.01*rng.NormFloat64())
	}
	full := random(rng, 300, 300, 100000)
	return []family{
		{"line", grid(0, 300), csr.Identity(300)},
		{"plate", heat, mass},
		{"cube", grid(0, 11, 10, 9), csr.Identity(990)},
		{"indefinite", csr.Add(1, heat, 4-1e-9, eye), mass},
		{"diagonal", units(rng, n, 3), eye},
		{"pieces", csr.Block([][]*csr.Matrix{{heat, nil}, {nil, grid(1, 9, 9)}}), csr.Identity(n + 81)},
		{"gale", grid(1e4, 24, 22), grid(0.3, 24, 22)},
		{"arrow", csr.Add(1, heat, 1, arrow.matrix(n, n)), eye},
		{"stokes", stokesA, stokesE},
		{"oseen", oseenA, oseenE},
		{"second order", csr.Block([][]*csr.Matrix{{nil, eye}, {csr.Add(1e8, heat, 0, eye), heat}}),
			csr.Block([][]*csr.Matrix{{eye, nil}, {nil, mass}})},
		{"symmetric units", both(left, heat, left), both(left, mass, left)},
		{"mixed units", both(left, grid(3, side, side), right), both(left, mass, right)},
		{"shuffled rows", heat.Select(shuffle, upTo(n)), mass.Select(shuffle, upTo(n))},
		{"full", full, csr.Identity(300)},
		{"full symmetric", csr.Add(1, full, 1, full.T()), csr.Identity(300)},
	}
}

func analyze(t testing.TB, a, e *csr.Matrix) *Analysis {
	t.Helper()
	an, err := Analyze(t.Context(), a, e)
	if err != nil {
		t.Fatal(err)
	}
	return an
}

// checkSolves solves in both directions, and recomputes the backward errors.
func checkSolves(t *testing.T, an *Analysis, alpha float64, beta complex128, k int) *Factors {
	t.Helper()
	f, err := an.Factor(t.Context(), alpha, beta)
	if err != nil {
		t.Fatal(err)
	}
	a, e := an.a.Matrix, an.e.Matrix
	for _, trans := range []bool{false, true} {
		b, x := rightHandSide(5, a.Rows, k, imag(beta) != 0), rightHandSide(5, a.Rows, k, imag(beta) != 0)
		if err := f.Solve(x.re, x.im, trans); err != nil {
			t.Fatal(err)
		}
		if worst := entrywiseError(a, e, alpha, beta, x, b); !(worst <= 1e-11) {
			t.Errorf("%v, transposed %v: backward error %.1e", f.member, trans, worst)
		}
		if a.Rows > 1 && !(math.IsNaN(x.re.Data[k]) && math.IsNaN(x.re.Data[k+2])) {
			t.Error("the solve wrote beside its block")
		}
		a, e = a.T(), e.T()
	}
	return f
}

func TestOneAnalysisServesEveryShift(t *testing.T) {
	widths := []int{1, 6, 8, 9, 35}
	for i, c := range families() {
		t.Run(c.name, func(t *testing.T) {
			an := analyze(t, c.a, c.e)
			for s, shift := range []complex128{0, -0.37, -1e6, -0.2 + 1.5i, 1e-3i} {
				if !testing.Short() || (i+s)%5 == 0 {
					checkSolves(t, an, 1, shift, widths[(i+2*s)%len(widths)])
				}
			}
		})
	}
}

func TestAgreesWithDenseSolve(t *testing.T) {
	property := func(t *rapid.T) {
		n, k := rapid.IntRange(1, 70).Draw(t, "n"), rapid.IntRange(1, 20).Draw(t, "k")
		rng := testkit.Rand(rapid.Uint64().Draw(t, "seed"))
		// A shuffled diagonal keeps the pattern nonsingular.
		a := csr.Add(1, random(rng, n, n, n*rapid.IntRange(0, 6).Draw(t, "fill")), 1, units(rng, n, 1).Select(rng.Perm(n), upTo(n)))
		e := random(rng, n, n, rapid.IntRange(0, n).Draw(t, "entries of E"))
		if rapid.Bool().Draw(t, "symmetric") {
			a, e = csr.Add(1, a, 1, a.T()), csr.Add(1, e, 1, e.T())
		}
		beta := rapid.SampledFrom([]complex128{0, -0.7, 0.3 - 2i}).Draw(t, "beta")
		trans := rapid.Bool().Draw(t, "trans")

		re, im := csr.Add(1, a, real(beta), e).Dense(), e.Dense().Scaled(imag(beta))
		if trans {
			re, im = re.T(), im.T()
		}
		whole := dense.VCat(dense.HCat(re, im.Scaled(-1)), dense.HCat(im, re)).Dense()
		x := rightHandSide(1, n, k, true)
		var lu mat.LU
		var want mat.Dense
		lu.Factorize(whole)
		if lu.Cond() > 1e10 || lu.SolveTo(&want, false, dense.VCat(x.re, x.im).Dense()) != nil {
			t.Skip("ill-conditioned")
		}
		an, err := Analyze(context.Background(), a, e)
		if err != nil {
			t.Fatal(err)
		}
		f, err := an.Factor(context.Background(), 1, beta)
		if err != nil {
			t.Fatal(err)
		}
		if err := f.Solve(x.re, x.im, trans); err != nil {
			t.Fatal(err)
		}
		if miss := testkit.RelErr(dense.VCat(x.re, x.im).Dense(), &want); !(miss <= 1e-13*lu.Cond()) {
			t.Fatalf("error %.1e at condition %.1e", miss, lu.Cond())
		}
	}
	rapid.Check(t, property)
}

func readPencil(t testing.TB, name string) (a, e *csr.Matrix) {
	t.Helper()
	variables, err := matio.ReadFile(t.Context(), testkit.Shared(t, "data/"+name+".mat"))
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]*csr.Matrix{}
	for _, v := range variables {
		if v.Name == "A" || v.Name == "E" || v.Name == "J" {
			if found[v.Name], err = csr.From(v.Matrix); err != nil {
				t.Fatal(err)
			}
		}
	}
	j := found["J"]
	if j == nil {
		return found["A"], found["E"]
	}
	dependent, err := DependentRows(t.Context(), j)
	if err != nil {
		t.Fatal(err)
	}
	return saddle(found["A"], found["E"], without(j, dependent))
}

func without(j *csr.Matrix, rows []int) *csr.Matrix {
	var kept []int
	for i := range j.Rows {
		if len(rows) > 0 && rows[0] == i {
			rows = rows[1:]
		} else {
			kept = append(kept, i)
		}
	}
	return j.Select(kept, upTo(j.Cols))
}

func TestBenchmarkCollections(t *testing.T) {
	testkit.NotShort(t)
	for _, name := range []string{"steel/rail_5177", "descriptor/cylinder_re100", "descriptor/cavity_re200", "descriptor/bips98_606", "descriptor/g6000"} {
		t.Run(name, func(t *testing.T) {
			a, e := readPencil(t, name)
			an := analyze(t, a, e)
			for _, shift := range []complex128{-1e-3, -1 + 10i, -1e5} {
				checkSolves(t, an, 1, shift, 2)
			}
		})
	}
}
