package pencil_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// matrix reads rows separated by semicolons.
func matrix(text string) *mat.Dense {
	var data []float64
	rows := strings.Split(text, ";")
	for _, field := range strings.Fields(strings.Join(rows, " ")) {
		var v float64
		must(fmt.Sscan(field, &v))
		data = append(data, v)
	}
	return mat.NewDense(len(rows), len(data)/len(rows), data)
}

// strided returns a random block inside a wider one.
func strided(seed uint64, n int) *mat.Dense {
	return tk.Normal(tk.Rand(seed), n, 5).Slice(0, n, 1, 4).(*mat.Dense)
}

func oriented(m mat.Matrix, trans bool) mat.Matrix {
	if trans {
		return m.T()
	}
	return m
}

var coefficients = []struct {
	alpha float64
	beta  complex128
}{{1, -0.7}, {1, 0}, {1, -0.3 + 2i}, {-2, 300 - 1000i}, {1, -1e5}, {0, 1}, {0, 2 - 1i}}

// checkAgainst compares each method of p with the matrices that it stands for.
func checkAgainst(t *testing.T, p pencil.Pencil, A, E mat.Matrix) {
	t.Helper()
	n := p.Dim()
	A, E = mat.DenseCopyOf(A), mat.DenseCopyOf(E)
	for _, trans := range []bool{false, true} {
		a, e, x, got := oriented(A, trans), oriented(E, trans), strided(1, n), strided(2, n)
		if p.MulA(got, x, trans); !(tk.RelErr(got, tk.Mul(a, x)) < 1e-14) {
			t.Errorf("MulA is wrong with trans = %v", trans)
		}
		if p.MulE(got, x, trans); !(tk.RelErr(got, tk.Mul(e, x)) < 1e-14) {
			t.Errorf("MulE is wrong with trans = %v", trans)
		}
		for _, c := range coefficients {
			solver := must(p.Factor(t.Context(), c.alpha, c.beta))
			re, im, wantIm := strided(3, n), strided(4, n), strided(4, n)
			var err error
			if imag(c.beta) == 0 {
				err = solver.Solve(re, nil, trans)
				im.Zero()
				wantIm.Zero()
			} else {
				err = solver.Solve(re, im, trans)
			}
			mRe, mIm := tk.Add(tk.Scale(c.alpha, a), real(c.beta), e), tk.Scale(imag(c.beta), e)
			miss := mat.Norm(tk.Add(tk.Add(tk.Mul(mRe, re), -1, tk.Mul(mIm, im)), -1, strided(3, n)), 2) +
				mat.Norm(tk.Add(tk.Add(tk.Mul(mRe, im), 1, tk.Mul(mIm, re)), -1, wantIm), 2)
			miss /= (mat.Norm(mRe, 1) + mat.Norm(mIm, 1)) * (mat.Norm(re, 2) + mat.Norm(im, 2))
			if err != nil || !(miss < 1e-13) {
				t.Errorf("%v, trans = %v: backward error %.1e, %v", c, trans, miss, err)
			}
		}
	}
}

func TestMethodsMatchTheMatrices(t *testing.T) {
	steel := models.Steel(120)
	for name, s := range map[string]tk.System{
		"scalar":    {A: matrix("-2"), E: matrix("3")},
		"full":      tk.RandomSystem(1, 70, 1, 1),
		"sparse":    tk.Grid{Side: 11, Wind: 30, Skew: 0.3}.System(1, 1, 1),
		"symmetric": {A: steel.A, E: steel.E},
		"exchange":  {A: matrix("1 2; 3 5"), E: matrix("0 1; 1 0")},
	} {
		t.Run(name, func(t *testing.T) {
			a, e := mat.DenseCopyOf(s.A), mat.DenseCopyOf(s.E)
			checkAgainst(t, must(pencil.New(t.Context(), s.A, s.E)), a, e)
			n, _ := a.Dims()
			checkAgainst(t, must(pencil.New(t.Context(), s.A.T(), (*mat.Dense)(nil))), a.T(), tk.Eye(n))
			if !mat.Equal(a, s.A) || !mat.Equal(e, s.E) {
				t.Error("the inputs changed")
			}
		})
	}
}

func TestDuplicateTripletsAreSummed(t *testing.T) {
	A := sparse.NewCOO(2, 2, []int{0, 0, 0, 1}, []int{0, 0, 0, 1}, []float64{1, 2, 4, -1})
	checkAgainst(t, must(pencil.New(t.Context(), A, nil)), matrix("7 0; 0 -1"), tk.Eye(2))
}

func TestSymmetryAndDefiniteness(t *testing.T) {
	steel, stokes, oseen := models.Steel(200), models.Stokes(150), models.Oseen(150)
	for _, c := range []struct {
		name                             string
		A, E, J                          mat.Matrix
		symmetricA, symmetricE, definite bool
	}{
		{"steel", steel.A, steel.E, nil, true, true, true},
		{"negative E", steel.E, steel.A, nil, true, true, false},
		{"indefinite E", matrix("1 2; 3 4"), matrix("1 2; 2 1"), nil, false, true, false},
		{"nonsymmetric E", matrix("1 2; 2 1"), matrix("2 1; 0 2"), nil, true, false, false},
		{"stokes", stokes.A, stokes.E, stokes.J, true, true, true},
		{"oseen", oseen.A, oseen.E, oseen.J, false, true, true},
		{"indefinite on ker J", tk.Eye(3), matrix("1 0 0; 0 -1 0; 0 0 1"), matrix("0 0 1"), true, true, false},
		{"scaled gradient", matrix("-1 0 3; 0 -2 6; -1 -2 0"), matrix("1 0 0; 0 1 0; 0 0 0"), nil, true, true, true},
		{"oblique gradient", matrix("-1 0 3; 0 -2 5; -1 -2 0"), matrix("1 0 0; 0 1 0; 0 0 0"), nil, false, false, false},
		{"symmetric index 1", matrix("-1 0 3; 0 -2 5; 3 5 1"), matrix("1 0 0; 0 1 0; 0 0 0"), nil, true, true, true},
		{"nonsymmetric index 1", matrix("-1 0 3; 0 -2 5; 3 4 1"), matrix("1 0 0; 0 1 0; 0 0 0"), nil, false, true, true},
	} {
		p := must(pencil.NewConstrained(t.Context(), c.A, c.E, c.J))
		traits := p.(interface{ Traits() pencil.Traits }).Traits()
		definite := must(p.Factor(t.Context(), 0, 1)).(interface{ PositiveDefinite() bool }).PositiveDefinite()
		if traits.SymmetricA != c.symmetricA || traits.SymmetricE != c.symmetricE || definite != c.definite {
			t.Errorf("%s: %+v, positive definite %v", c.name, traits, definite)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	good := tk.Eye(2)
	for want, m := range map[string][3]mat.Matrix{
		"A is missing":                    {nil, good},
		"A is 1×2 but must be square":     {matrix("1 2")},
		"A is 0×0":                        {&mat.Dense{}},
		"E is 3×3 but must be 2×2":        {good, tk.Eye(3)},
		"A has NaN in row 2, column 1":    {matrix("1 0; NaN 1")},
		"E has +Inf in row 1, column 2":   {good, matrix("1 Inf; 0 1")},
		"J is 2×1 but must have 2 column": {good, good, matrix("1; 1")},
		"J has NaN in row 1, column 2":    {good, nil, matrix("1 NaN")},
		"leave no state free":             {good, nil, good},
	} {
		_, err := pencil.NewConstrained(t.Context(), m[0], m[1], m[2])
		if !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMisuseIsReported(t *testing.T) {
	p := must(pencil.New(t.Context(), matrix("-1 0; 0 -2"), nil))
	if _, err := p.Factor(t.Context(), 1, 2); !errors.Is(err, lorica.ErrSingular) {
		t.Errorf("a shift at an eigenvalue: %v", err)
	}
	if _, err := p.Factor(t.Context(), math.NaN(), 1); !errors.Is(err, lorica.ErrInput) {
		t.Errorf("a NaN coefficient: %v", err)
	}
	solver := must(p.Factor(t.Context(), 1, 1i))
	for _, b := range [][2]*mat.Dense{{tk.Eye(2), nil}, {tk.Eye(3), tk.Eye(3)}, {nil, nil}} {
		if err := solver.Solve(b[0], b[1], false); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("a wrong right-hand side: %v", err)
		}
	}
	dst := tk.Eye(3)
	if p.MulA(dst, tk.Eye(3), false); !math.IsNaN(dst.At(0, 1)) {
		t.Error("a product of the wrong shape gave numbers")
	}
}

func TestCancellationDoesNotSpoilThePencil(t *testing.T) {
	m := models.Oseen(300)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pencil.NewConstrained(ctx, m.A, m.E, m.J); !errors.Is(err, context.Canceled) {
		t.Errorf("NewConstrained: %v", err)
	}
	p := must(pencil.NewConstrained(t.Context(), m.A, m.E, m.J))
	if _, err := p.Factor(ctx, 1, -1); !errors.Is(err, context.Canceled) {
		t.Errorf("Factor: %v", err)
	}
	must(p.Factor(t.Context(), 1, -1))
}

func TestConcurrentUseGivesTheSameBits(t *testing.T) {
	m := models.Oseen(300)
	p := must(pencil.NewConstrained(t.Context(), m.A, m.E, m.J))
	results := make([]*mat.Dense, 4)
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			x := strided(1, p.Dim())
			if err := must(p.Factor(t.Context(), 1, -1)).Solve(x, nil, true); err != nil {
				t.Error(err)
			}
			results[i] = strided(2, p.Dim())
			p.MulA(results[i], x, true)
		})
	}
	group.Wait()
	for _, r := range results {
		if !mat.Equal(r, results[0]) {
			t.Error("results differ")
		}
	}
}

func TestWithFollowsNewValuesAndPatterns(t *testing.T) {
	type successor interface {
		With(ctx context.Context, A, E, J mat.Matrix) (pencil.Pencil, error)
	}
	p := must(pencil.New(t.Context(), tk.Eye(49), nil))
	for _, grid := range []tk.Grid{{Side: 7}, {Side: 7, Growth: 3}, {Side: 7, Wind: 9, Skew: 0.2}, {Side: 6}} {
		s := grid.System(1, 1, 1)
		p = must(p.(successor).With(t.Context(), s.A, s.E, nil))
		checkAgainst(t, p, s.A, s.E)
	}
}
