package reduce_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/reduce"
)

func ExampleBalanced() {
	flow := models.Wake(500)
	small, err := reduce.Balanced(context.Background(), reduce.Problem{A: flow.A, B: flow.B, C: flow.C}, reduce.Settings{Order: 12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(small.Unstable, slices.Max(small.Errors) <= small.Bound)
	// Output: 2 true
}

func problem(s tk.System) reduce.Problem { return reduce.Problem{A: s.A, E: s.E, B: s.B, C: s.C} }

func balanced(t *testing.T, p reduce.Problem, s reduce.Settings) (*reduce.Model, int) {
	t.Helper()
	m, err := reduce.Balanced(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	order, _ := m.A.Dims()
	return m, order
}

// response returns the real form of minus the transfer function at iω.
func response(s tk.System, d mat.Matrix, omega float64) *mat.Dense {
	parts := s.Transfer(complex(0, -omega), d)
	q, m := parts.Dims()
	re, im := parts.Slice(0, q/2, 0, m), parts.Slice(q/2, q, 0, m)
	return tk.Blocks(re, tk.Scale(-1, im), im, re)
}

func responseOf(m *reduce.Model, omega float64) *mat.Dense {
	order, _ := m.A.Dims()
	return response(tk.System{A: m.A, E: tk.Eye(order), B: m.B, C: m.C}, m.D, omega)
}

func singularValues(m mat.Matrix) []float64 {
	var svd mat.SVD
	svd.Factorize(m, mat.SVDNone)
	return svd.Values(nil)
}

func eigenvalues(a mat.Matrix) []complex128 {
	var eig mat.Eigen
	eig.Factorize(a, mat.EigenNone)
	return eig.Values(nil)
}

// checkBound compares with the full response at some of the model's own frequencies, from least on.
func checkBound(t *testing.T, m *reduce.Model, least float64, full func(omega float64) *mat.Dense) {
	t.Helper()
	peak := floats.MaxIdx(m.Errors)
	for i, omega := range m.Frequencies {
		if omega < least || i%16 != 0 && i != peak {
			continue
		}
		miss := singularValues(tk.Add(full(omega), -1, responseOf(m, omega)))[0]
		if !(miss <= m.Bound && math.Abs(miss-m.Errors[i]) <= 0.01*m.Bound+m.ErrorEstimate) {
			t.Errorf("at ω = %g the error is %.3g; the model says %.3g, within %.3g", omega, miss, m.Errors[i], m.Bound)
		}
	}
}

func checkProjections(t *testing.T, m *reduce.Model, s tk.System) {
	t.Helper()
	order, _ := m.A.Dims()
	for name, miss := range map[string]float64{
		"WᵀE V": tk.RelErr(tk.Mul(m.W.T(), s.E, m.V), tk.Eye(order)), "WᵀA V": tk.RelErr(tk.Mul(m.W.T(), s.A, m.V), m.A),
		"WᵀB": tk.RelErr(tk.Mul(m.W.T(), s.B), m.B), "C V": tk.RelErr(tk.Mul(s.C, m.V), m.C),
	} {
		if !(miss < 1e-9) {
			t.Errorf("%s is off by %.1e", name, miss)
		}
	}
}

func TestGramiansAreBalanced(t *testing.T) {
	s := tk.RandomSystem(1, 14, 2, 3)
	m, order := balanced(t, problem(s), reduce.Settings{Order: 6})
	inverse := tk.Inverse(s.E)
	a, b := tk.Mul(inverse, s.A), tk.Mul(inverse, s.B)
	p, q := tk.Lyapunov(a.T(), tk.Mul(b, b.T())), tk.Lyapunov(a, tk.Mul(s.C.T(), s.C))
	// The projections are those of the balancing transformation itself.
	hsv, left := mat.NewDiagDense(order, m.HSV[:order]), tk.Mul(s.E.T(), m.W)
	if miss := max(tk.RelErr(tk.Mul(p, left), tk.Mul(m.V, hsv)), tk.RelErr(tk.Mul(q, m.V), tk.Mul(left, hsv))); order != 6 || miss > 1e-10 {
		t.Errorf("the %d states are out of balance by %.1e", order, miss)
	}
	if tail := 2 * floats.Sum(m.HSV[order:]); math.Abs(m.Bound-tail) > 1e-12*m.HSV[0] || len(m.HSV) != 14 {
		t.Errorf("the bound is %g, and the %d Hankel values give %g", m.Bound, len(m.HSV), tail)
	}
	checkProjections(t, m, s)
}

func TestUnstableModesAreKept(t *testing.T) {
	s := tk.RandomSystem(2, 20, 3, 2).Unstable(0.3)
	p := problem(s)
	p.D = tk.Normal(tk.Rand(1), 2, 3)
	m, order := balanced(t, p, reduce.Settings{Tol: 1e-2})
	unstable := slices.DeleteFunc(eigenvalues(tk.Mul(tk.Inverse(s.E), s.A)), func(v complex128) bool { return real(v) < 0 })
	for _, v := range unstable {
		if !slices.ContainsFunc(eigenvalues(m.A), func(w complex128) bool { return cmplx.Abs(v-w) < 1e-10 }) {
			t.Errorf("the eigenvalue %.4g is lost", v)
		}
	}
	if m.Unstable != len(unstable) || m.Unstable < 2 || !math.IsInf(m.HSV[m.Unstable-1], 1) || math.IsInf(m.HSV[m.Unstable], 1) {
		t.Errorf("%d of %d unstable modes, with the Hankel values %.2g", m.Unstable, len(unstable), m.HSV)
	}
	if m.Bound > 1e-2 || m.Bound+2*m.HSV[order-1] <= 1e-2 {
		t.Errorf("the order %d with the bound %g is not the least", order, m.Bound)
	}
	checkBound(t, m, 0, func(omega float64) *mat.Dense { return response(s, p.D, omega) })
	if _, err := reduce.Balanced(t.Context(), p, reduce.Settings{Order: 1}); !errors.Is(err, lorica.ErrInput) {
		t.Errorf("an order below the unstable part gave %v", err)
	}
}

func TestLargeSystemsInAnyUnits(t *testing.T) {
	tk.NotShort(t)
	for name, change := range map[string]func(m tk.Modal){
		"unstable":   func(tk.Modal) {},
		"unseen":     func(m tk.Modal) { m.Outputs[0] = 0 },
		"unreached":  func(m tk.Modal) { m.Inputs[1] = 0 },
		"integrator": func(m tk.Modal) { m.Poles[1] = 0 },
	} {
		t.Run(name, func(t *testing.T) {
			modal := tk.Diffusing(1, 500, 5)
			change(modal)
			var first []float64
			for _, unit := range []float64{1, 1e6} {
				m, order := balanced(t, problem(modal.System(unit)), reduce.Settings{Order: 8})
				if m.Unstable != 2 || order != 8 || m.Basis > 200 {
					t.Fatalf("%d states, of which %d are unstable, from a basis of %d", order, m.Unstable, m.Basis)
				}
				checkBound(t, m, 0.01, func(omega float64) *mat.Dense {
					g := -modal.At(complex(0, omega))
					return mat.NewDense(2, 2, []float64{real(g), -imag(g), imag(g), real(g)})
				})
				if first == nil {
					first = m.HSV[2:10]
				} else if !floats.EqualApprox(first, m.HSV[2:10], 1e-8*first[0]) {
					t.Errorf("units change the Hankel values from %g to %g", first, m.HSV[2:10])
				}
			}
		})
	}
}

// With symmetry between input and output, the error at rest is the bound itself.
func TestTheBoundIsAttainedByASymmetricSystem(t *testing.T) {
	modal := tk.Diffusing(2, 500, 0)
	modal.Outputs = modal.Inputs
	s := modal.System(1)
	m, _ := balanced(t, problem(s), reduce.Settings{Tol: 1e-4})
	if miss := real(modal.At(0)) + responseOf(m, 0).At(0, 0); !(miss <= m.Bound && miss > 0.999*m.Bound) {
		t.Errorf("the error is %.6g, and the bound %.6g", miss, m.Bound)
	}
	checkProjections(t, m, s)
}

func TestDescriptorSystems(t *testing.T) {
	for _, d := range tk.Descriptors(1, 16) {
		t.Run(d.Name, func(t *testing.T) {
			p := problem(d.System)
			p.J = d.J
			m, _ := balanced(t, p, reduce.Settings{Order: 5})
			checkBound(t, m, 0, func(omega float64) *mat.Dense { return response(d.Reduced, d.D, omega) })
			checkProjections(t, m, d.System)
		})
	}
}

// The chain's modes are cosines, so its response is a known sum.
func TestStructures(t *testing.T) {
	tk.Long(t)
	const n, beta = 210, 1e-3
	for _, free := range []bool{false, true} {
		k := tk.Chain(n, free)
		structure, err := pencil.NewSecondOrder(t.Context(), tk.Eye(n), tk.Scale(beta, k), k, nil)
		if err != nil {
			t.Fatal(err)
		}
		p := reduce.Problem{Pencil: structure, B: tk.Eye(2*n).Slice(0, 2*n, 2*n-1, 2*n), C: tk.Eye(2*n).Slice(n-1, n, 0, 2*n)}
		m, _ := balanced(t, p, reduce.Settings{Order: 20})
		if want := map[bool]int{true: 2}[free]; m.Unstable != want {
			t.Errorf("free %v: %d modes are not stable", free, m.Unstable)
		}
		checkBound(t, m, 0.1, func(omega float64) *mat.Dense {
			g := 0i
			for j := range n {
				angle, length := (float64(j)+0.5)*math.Pi/(n+0.5), (n+0.5)/2
				if free {
					angle, length = float64(j)*math.Pi/n, n/float64(min(j+1, 2))
				}
				square := math.Pow(2*n*math.Sin(angle/2), 2)
				g -= complex(math.Pow(math.Cos(angle/2), 2)/length, 0) / complex(square-omega*omega, beta*square*omega)
			}
			return mat.NewDense(2, 2, []float64{real(g), -imag(g), imag(g), real(g)})
		})
	}
}

func TestPublishedHankelValues(t *testing.T) {
	tk.NotShort(t)
	for _, name := range []string{"CDplayer", "beam", "building", "heat-cont", "iss"} {
		set, err := matio.Open(t.Context(), tk.Shared(t, "data/slicot/"+name+".mat"))
		if err != nil {
			t.Fatal(err)
		}
		v, err := set.Read(t.Context(), "A", "B", "C", "hsv")
		if set.Close(); err != nil {
			t.Fatal(err)
		}
		m, _ := balanced(t, reduce.Problem{A: v["A"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix}, reduce.Settings{Order: 10})
		want := slices.Sorted(slices.Values(mat.Col(nil, 0, v["hsv"].Matrix)))
		slices.Reverse(want)
		worst := 0.0
		for i := 0; i < len(want) && want[i] > 1e-9*want[0]; i++ {
			worst = max(worst, math.Abs(m.HSV[i]/want[i]-1))
		}
		if t.Logf("%s: %.0e", name, worst); !(worst < 1e-6) {
			t.Errorf("%s: a Hankel value is off by %.1e of itself", name, worst)
		}
	}
}

func TestRefusals(t *testing.T) {
	s := tk.RandomSystem(1, 6, 2, 3)
	idle, misfit := problem(s), problem(s)
	idle.B, misfit.D = mat.NewDense(6, 2, nil), tk.Eye(2)
	for phrase, c := range map[string]struct {
		reduce.Problem
		reduce.Settings
		cause error
	}{
		"Order is -1":        {problem(s), reduce.Settings{Order: -1}, lorica.ErrInput},
		"Tol replaces Order": {problem(s), reduce.Settings{Order: 1, Tol: 1}, lorica.ErrInput},
		"Tol is NaN":         {problem(s), reduce.Settings{Tol: math.NaN()}, lorica.ErrInput},
		"D is 2×2":           {misfit, reduce.Settings{}, lorica.ErrInput},
		"nothing to keep":    {idle, reduce.Settings{}, lorica.ErrInput},
		"rounding errors":    {problem(s), reduce.Settings{Tol: 1e-30}, lorica.ErrNoConvergence},
	} {
		if _, err := reduce.Balanced(t.Context(), c.Problem, c.Settings); !errors.Is(err, c.cause) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q, got %v", phrase, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := reduce.Balanced(ctx, problem(s), reduce.Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}
