package pencil_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/operator"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

// transfer is tk.System.Transfer by way of the pencil, in either form. It also
// checks that the products and the solve belong to one matrix.
func transfer(t *testing.T, p pencil.Pencil, form lorica.Form, B, C *mat.Dense, shift complex128) *mat.Dense {
	t.Helper()
	op, b, g := operator.New(p, form), dense.From(B), dense.From(C.T())
	if form == lorica.Filter {
		b, g = g, b
	}
	b, g, feed, err := op.Reduce(t.Context(), b, g)
	if err != nil {
		t.Fatal(err)
	}
	re, im, err := must(op.Shifted(t.Context(), shift)).SolveT(g)
	if err != nil {
		t.Fatal(err)
	}
	if im.Empty() {
		im = dense.New(re.Rows, re.Cols)
	}
	back := op.AT(re)
	back.AddScaled(real(shift), op.ET(re))
	back.AddScaled(-imag(shift), op.ET(im))
	if miss := tk.RelErr(back.Dense(), g.Dense()); !(miss < 1e-10) {
		t.Errorf("form %d, shift %v: the residual is %.1e", form, shift, miss)
	}
	hRe, hIm := dense.Sub(dense.TMul(re, b), feed), dense.TMul(im, b)
	if form == lorica.Filter {
		hRe, hIm = hRe.T(), hIm.T()
	}
	return dense.VCat(hRe, hIm).Dense()
}

func checkTransfer(t *testing.T, p pencil.Pencil, B, C *mat.Dense, reduced tk.System, D mat.Matrix) {
	t.Helper()
	for _, shift := range []complex128{0, -0.6, -1 + 3i, -40 - 70i, -1e6} {
		for _, form := range []lorica.Form{lorica.Control, lorica.Filter} {
			if miss := tk.RelErr(transfer(t, p, form, B, C, shift), reduced.Transfer(shift, D)); !(miss < 1e-10) {
				t.Errorf("form %d, shift %v: the transfer function is off by %.1e", form, shift, miss)
			}
		}
	}
}

func TestDescriptorsMatchTheirNullSpaceForms(t *testing.T) {
	for _, n := range []int{6, 20} {
		for _, d := range tk.Descriptors(uint64(n), n) {
			t.Run(d.Name, func(t *testing.T) {
				p := must(pencil.NewConstrained(t.Context(), d.A, d.E, d.J))
				states, order := d.Right.Dims()
				if s := pencil.StructureOf(p); s.Index != d.Index || s.States != states || s.Order != order || (s.Redundant > 0) != d.Redundant() {
					t.Fatalf("found %+v", s)
				}
				checkTransfer(t, p, d.B, d.C, d.Reduced, d.D)

				// A consistent state survives the way to working coordinates and back.
				op := operator.New(p, lorica.Filter)
				lifted := op.LiftPrimal(must(op.Restrict(t.Context(), dense.From(d.Right)))).Dense()
				if miss := tk.RelErr(tk.Mul(d.C, lifted), d.Reduced.C); !(miss < 1e-11) {
					t.Errorf("the outputs of lifted states are off by %.1e", miss)
				}
				if direct := op.Transposed().Direct(dense.From(d.B)); !direct.Empty() && !(tk.RelErr(tk.Mul(d.C, direct.Dense()), d.D) < 1e-11) {
					t.Error("the state's direct part does not give the feedthrough")
				}
				if miss := tk.RelErr(lifted, d.Right); !d.Redundant() && !(miss < 1e-11) {
					t.Errorf("lifted states are off by %.1e", miss)
				}
			})
		}
	}
}

// whole returns [A Jᵀ; J 0] and diag(E, 0).
func whole(m *models.Model) (A, E *csr.Matrix) {
	j := must(csr.From(m.J))
	return csr.Block([][]*csr.Matrix{{must(csr.From(m.A)), j.T()}, {j, nil}}),
		csr.Block([][]*csr.Matrix{{must(csr.From(m.E)), nil}, {nil, csr.Zero(j.Rows, j.Rows)}})
}

func TestShuffledSparseFlowWithPressureOutputs(t *testing.T) {
	m, rng := models.Oseen(90), tk.Rand(1)
	A, E := whole(m)
	B, C := mat.NewDense(A.Rows, 2, nil), tk.Normal(rng, 2, A.Rows)
	B.Copy(m.B)
	rows, cols := rng.Perm(A.Rows), rng.Perm(A.Rows)
	B.PermuteRows(rows, false)
	s := tk.System{A: A.Select(rows, cols).Sparse(), E: E.Select(rows, cols).Sparse(), B: B, C: C}
	p := must(pencil.New(t.Context(), s.A, s.E))
	if !p.(interface{ Traits() pencil.Traits }).Traits().SymmetricE {
		t.Error("the mass matrix's symmetry was lost")
	}
	for _, form := range []lorica.Form{lorica.Control, lorica.Filter} {
		if miss := tk.RelErr(transfer(t, p, form, B, C, -1+2i), s.Transfer(-1+2i, nil)); !(miss < 1e-10) {
			t.Errorf("form %d: the transfer function is off by %.1e", form, miss)
		}
	}
}

func TestSecondOrder(t *testing.T) {
	const n = 12
	rng := tk.Rand(2)
	near := func(size float64) *mat.Dense { return tk.Scale(size, tk.Add(tk.Eye(n), 0.05, tk.Normal(rng, n, n))) }
	M, D, K, G := near(2), near(0.5), near(30), tk.Normal(rng, 3, n)
	block := func(a, b, c, d mat.Matrix) *mat.Dense {
		return dense.VCat(dense.HCat(dense.From(a), dense.From(b)), dense.HCat(dense.From(c), dense.From(d))).Dense()
	}
	zero := mat.NewDense(n, n, nil)
	A, E := block(zero, tk.Eye(n), tk.Scale(-1, K), tk.Scale(-1, D)), block(tk.Eye(n), zero, zero, M)
	checkAgainst(t, must(pencil.NewSecondOrder(t.Context(), M, D, K, nil)), A, E)
	checkAgainst(t, must(pencil.NewSecondOrder(t.Context(), M, nil, K, nil)), block(zero, tk.Eye(n), tk.Scale(-1, K), zero), E)

	var repeated mat.Dense
	repeated.Stack(G, tk.Mul(matrix("1 -2 0.5"), G))
	p := must(pencil.NewSecondOrder(t.Context(), M, D, K, &repeated))
	if got := pencil.StructureOf(p).String(); got != "second order, index 3 (constrained mechanics): 18 dynamic states, 3 constraints" {
		t.Errorf("found %s", got)
	}
	free, none := tk.NullSpace(G), mat.NewDense(n, n-3, nil)
	V, B, C := block(free, none, none, free), tk.Normal(rng, 2*n, 2), tk.Normal(rng, 3, 2*n)
	checkTransfer(t, p, B, C, tk.System{A: tk.Mul(V.T(), A, V), E: tk.Mul(V.T(), E, V), B: tk.Mul(V.T(), B), C: tk.Mul(C, V)}, nil)
}

func TestSecondOrderWithAMasslessNode(t *testing.T) {
	p := must(pencil.NewSecondOrder(t.Context(), matrix("1 0; 0 0"), matrix("1 0; 0 2"), matrix("2 -1; -1 2"), nil))
	s := tk.System{
		A: matrix("0 0 1 0; 0 0 0 1; -2 1 -1 0; 1 -2 0 -2"), E: matrix("1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 0"),
		B: matrix("0; 0; 1; 1"), C: matrix("1 2 3 4"),
	}
	checkTransfer(t, p, s.B, s.C, s, nil)
}

func TestSecondOrderFactorsAreSmaller(t *testing.T) {
	tk.NotShort(t)
	m := models.Diffusion(900)
	k, mass := must(csr.From(m.A)), must(csr.From(m.E))
	identity := csr.Identity(k.Rows)
	// With a first block that is not zero, this one is no structure.
	first := must(pencil.New(t.Context(), csr.Block([][]*csr.Matrix{{identity, identity}, {k, k}}).Sparse(),
		csr.Block([][]*csr.Matrix{{identity, nil}, {nil, mass}}).Sparse()))
	stiffness := csr.Add(-1, k, 0, k).Sparse()
	second := must(pencil.NewSecondOrder(t.Context(), m.E, stiffness, stiffness, nil))
	bytes := func(p pencil.Pencil) int64 {
		return must(p.Factor(t.Context(), 1, -1+1i)).(interface{ Bytes() int64 }).Bytes()
	}
	if a, b := bytes(first), bytes(second); 2*b > a {
		t.Errorf("%d bytes in second-order form, %d in first-order form", b, a)
	}
}

func TestUnsupportedStructuresAreRefused(t *testing.T) {
	rng := tk.Rand(3)
	lowRank := func(n int) *mat.Dense { return tk.Mul(tk.Normal(rng, n, n-1), tk.Normal(rng, n-1, n)) }
	deficient, steel := lowRank(30), models.Steel(300)
	neumann := must(csr.From(steel.A))
	for i := range neumann.Rows {
		index, value := neumann.Row(i)
		for p, j := range index {
			if int(j) == i {
				value[p] -= mat.Sum(mat.NewVecDense(len(value), value))
			}
		}
	}
	for _, c := range []struct {
		A, E mat.Matrix
		want string
	}{
		{tk.Eye(2), matrix("1 1; 1 1"), "no zero row or column"},
		{tk.Eye(30), deficient, "no zero row or column"},
		{tk.Eye(30), tk.Mul(deficient, deficient.T()), "no zero row or column"},
		{steel.E, neumann.Sparse(), "no zero row or column"},
		{steel.E, csr.Add(-1, neumann, 0, neumann).Sparse(), "no zero row or column"},
		{tk.Mul(tk.Normal(rng, 30, 30), deficient), deficient, "singular pencil"},
		{matrix("-1 0; 0 0"), matrix("1 0; 0 0"), "singular pencil"},
		{matrix("-1 1; 0 0"), matrix("1 0; 0 0"), "row 2 (counting from 1) is zero"},
		{matrix("-1 0; 1 0"), matrix("1 0; 0 0"), "column 2 (counting from 1) is zero"},
		{matrix("-1 0 0; 0 -1 1; 1 0 0"), matrix("1 0 0; 0 1 0; 0 0 0"), "singular pencil"},
		{tk.Eye(2), matrix("0 0; 0 0"), "E is zero"},
		{matrix("0 1; 1 0"), matrix("1 1; 0 0"), "1 zero rows but 0 zero columns"},
		{tk.Eye(3), matrix("1 1 0; 1 1 0; 0 0 0"), "form a singular matrix"},
		{matrix("-1 1 0; 1 1 1; 0 1 1"), matrix("1 0 0; 0 0 0; 0 0 0"), "cannot be solved"},
		{tk.Eye(5), matrix("0 1 0 0 0; 0 0 1 0 0; 0 0 0 1 0; 0 0 0 0 0; 0 0 0 0 1"), "index is too high"},
		{matrix("-1 0 0 1; 0 -2 0 1; 0 0 -1 0; 1 -1 0 0"), matrix("1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 0"), "do not fix the multipliers"},
	} {
		_, err := pencil.New(t.Context(), c.A, c.E)
		if !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "Supported are") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestBadScalingIsNotSingularity(t *testing.T) {
	rng := tk.Rand(4)
	wild := func(n int, decades float64) *mat.DiagDense {
		d := mat.NewDiagDense(n, nil)
		for i := range n {
			d.SetDiag(i, math.Pow(10, decades*(2*rng.Float64()-1)))
		}
		return d
	}
	systems := append(tk.Descriptors(5, 12),
		tk.Descriptor{Name: "full", System: tk.RandomSystem(1, 20, 2, 2)},
		tk.Descriptor{Name: "sparse", System: tk.Grid{Side: 10, Wind: 5, Skew: 0.3}.System(1, 2, 2)})
	for _, d := range systems {
		if d.J != nil {
			continue
		}
		t.Run(d.Name, func(t *testing.T) {
			n, _ := d.A.Dims()
			want := transfer(t, must(pencil.New(t.Context(), d.A, d.E)), lorica.Control, d.B, d.C, -1)
			for k, rows := range []mat.Matrix{tk.Scale(1e-9, tk.Eye(n)), tk.Scale(1e30, tk.Eye(n)), wild(n, 10)} {
				p, err := pencil.New(t.Context(), tk.Mul(rows, d.A), tk.Mul(rows, d.E))
				if err != nil {
					t.Fatalf("scaling %d: %v", k, err)
				}
				if miss := tk.RelErr(transfer(t, p, lorica.Control, tk.Mul(rows, d.B), d.C, -1), want); !(miss < 1e-9) {
					t.Errorf("scaling %d: the transfer function is off by %.1e", k, miss)
				}
			}
		})
	}
}

func TestImproperInputsAndUndeterminedOutputsAreRefused(t *testing.T) {
	mass := matrix("1 0 0 0 0; 0 1 0 0 0; 0 0 1 0 0; 0 0 0 0 0; 0 0 0 0 0")
	enclosed := matrix("-1 0 0 1 -1; 0 -2 0 1 -1; 0 0 -3 1 -1; 1 1 1 0 0; -1 -1 -1 0 0")
	mechanical := matrix("0 0 1 0 0; 0 0 0 1 0; -2 1 -1 0 1; 1 -2 0 -1 -1; 1 -1 0 0 0")
	mechanicalMass := mat.NewDiagDense(5, []float64{1, 1, 2, 3, 0})
	for _, c := range []struct {
		A, E       mat.Matrix
		b, g, want string
	}{
		{enclosed, mass, "1 0 0 0 0", "0 0 0 1 -1", ""},
		{enclosed, mass, "1 0 0 0 0", "0 0 0 1 0", "only up to a constant"},
		{enclosed, mass, "1 0 0 0 0", "0 0 0 0 1", "only up to a constant"},
		{enclosed, mass, "1 0 0 0 1", "1 0 0 0 0", "B has an input in row 5"},
		{enclosed, mass, "1 0 0 1 0", "1 0 0 0 0", "B has an input in row 4"},
		{mechanical, mechanicalMass, "1 1 1 0 0", "1 0 0 0 1", ""},
		{mechanical, mechanicalMass, "1 0 0 0 0", "1 0 0 0 0", "across their constraint"},
	} {
		p := must(pencil.New(t.Context(), c.A, c.E))
		b, g := dense.From(matrix(c.b).T()), dense.From(matrix(c.g).T())
		_, _, _, control := operator.New(p, lorica.Control).Reduce(t.Context(), b, g)
		_, _, _, filter := operator.New(p, lorica.Filter).Reduce(t.Context(), g, b)
		for _, err := range []error{control, filter} {
			if (err == nil) != (c.want == "") || err != nil && (!errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), c.want)) {
				t.Errorf("B = [%s], C = [%s]: got %v, want %q", c.b, c.g, err, c.want)
			}
		}
	}
}

// enclosed returns the channel with its outlet shut, so that the pressure is
// fixed only up to a constant, with relative errors of the given size in J.
func enclosed(size int, noise float64) (A, E, J mat.Matrix) {
	m, rng := models.Oseen(size), tk.Rand(5)
	j := must(csr.From(m.J))
	var inner, cells []int
	for i, p := range m.Mesh.Nodes {
		if p[0] < 2-1e-9 {
			inner = append(inner, i)
		}
	}
	for i := range j.Rows {
		cells = append(cells, i)
	}
	for p := range j.Value {
		j.Value[p] *= 1 + noise*(rng.Float64()-0.5)
	}
	cut := func(m mat.Matrix) mat.Matrix { return must(csr.From(m)).Select(inner, inner).Sparse() }
	return cut(m.A), cut(m.E), j.Select(cells, inner).Sparse()
}

func TestRoundedDependenceIsFoundOrRefused(t *testing.T) {
	for _, noise := range []float64{0, 1e-15, 1e-13, 1e-10, 1e-8, 1e-7, 5e-6} {
		A, E, J := enclosed(600, noise)
		p, err := pencil.NewConstrained(t.Context(), A, E, J)
		if noise < 1e-12 && (err != nil || pencil.StructureOf(p).Redundant != 1) {
			t.Errorf("noise %g: %v, %v", noise, pencil.StructureOf(p), err)
		}
		if noise > 1e-12 && (!errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), "not exactly")) {
			t.Errorf("noise %g: %v", noise, err)
		}
	}
	// Ill-conditioned constraints that no small change makes dependent are sound.
	for _, J := range []string{"1 1e-6 0 0; 1 0 1e-6 0", "1 1 0 0; 1 1.001 0 0", "0 0 0 0; 1 1 1 1"} {
		if _, err := pencil.NewConstrained(t.Context(), tk.Eye(4), nil, matrix(J)); err != nil {
			t.Errorf("J = [%s]: %v", J, err)
		}
	}
}
