package models_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

// steady returns the function b ↦ A⁻¹b, on ker J if there is a constraint.
func steady(t *testing.T, m *models.Model) func(b *mat.Dense) *mat.Dense {
	t.Helper()
	p, err := pencil.NewConstrained(t.Context(), m.A, m.E, m.J)
	if err != nil {
		t.Fatal(err)
	}
	solver, err := p.Factor(t.Context(), 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	return func(b *mat.Dense) *mat.Dense {
		x := mat.DenseCopyOf(b)
		if err := solver.Solve(x, nil, false); err != nil {
			t.Fatal(err)
		}
		return x
	}
}

// slowest finds the eigenvalue nearest zero by inverse iteration.
func slowest(t *testing.T, m *models.Model) (value float64) {
	solve, x := steady(t, m), m.X0
	for range 40 {
		y := solve(mat.NewDense(len(x), 1, times(m.E, x))).RawMatrix().Data
		value = floats.Dot(x, y) / floats.Dot(y, y)
		floats.Scale(value, y)
		x = y
	}
	return value
}

func TestSlowestModesConvergeAtSecondOrder(t *testing.T) {
	const (
		oneRobinEnd  = 0.8603335890193798 // k tan k = 1
		twoRobinEnds = 1.3065423741888063 // k tan(k/2) = 1
	)
	for _, c := range []struct {
		name         string
		coarse, fine int // the spacing halves
		exact        float64
	}{
		{"carex42", 19, 39, -0.01 * math.Pi * math.Pi},
		{"diffusion", 81, 289, -oneRobinEnd * oneRobinEnd},
		{"heat3d", 125, 1000, -3 * twoRobinEnds * twoRobinEnds},
		{"convection", 529, 2209, -2 * math.Pi * math.Pi},
	} {
		miss := func(size int) float64 {
			m, _ := models.New(c.name, size)
			return math.Abs(slowest(t, m)/c.exact - 1)
		}
		if coarse, fine := miss(c.coarse), miss(c.fine); fine > 0.1 || coarse/fine < 3.5 || coarse/fine > 4.5 {
			t.Errorf("%s: the errors are %.2e and %.2e", c.name, coarse, fine)
		}
	}
}

func TestStaticGainsConverge(t *testing.T) {
	tk.NotShort(t)
	for _, name := range []string{"steel", "carex42", "stokes", "oseen"} {
		gain := func(size int) *mat.Dense {
			m, _ := models.New(name, size)
			return tk.Mul(m.C, steady(t, m)(m.B))
		}
		finest := gain(25600)
		if coarse, fine := tk.RelErr(gain(400), finest), tk.RelErr(gain(6400), finest); fine > 0.01 || fine > coarse/5 {
			t.Errorf("%s: the errors are %.2e and %.2e", name, coarse, fine)
		}
	}
}

// The published steel profile's slowest mode decays at the rate 1.8e-5.
func TestSteelHasTheBenchmarksTimeScale(t *testing.T) {
	if rate := -slowest(t, models.Steel(371)); rate < 0.9e-5 || rate > 3.6e-5 {
		t.Errorf("the slowest rate is %g", rate)
	}
}

func TestCarex42LoadsTheInterval(t *testing.T) {
	m, moment := models.Carex42(36), 0.0
	for i := range 36 {
		moment += m.B.At(i, 0) * float64(i+1) / 37
	}
	if math.Abs(mat.Sum(m.B)-0.1) > 1e-15 || math.Abs(moment-0.025) > 1e-15 || !mat.Equal(m.B, m.C.T()) {
		t.Errorf("∫b = %v and ∫ξb = %v", mat.Sum(m.B), moment)
	}
}

// Table 6.1 of Feitzinger, Hylla and Sachs gives 7.639e5 for the residual after
// one Newton step from zero. It is ‖XB‖², where AᵀX + XA + CᵀC = 0.
func TestConvectionReproducesThePublishedResidual(t *testing.T) {
	tk.NotShort(t)
	m := models.Convection(0)
	// Smith's series is X = Σ (Sᵀ)ᵏ zᵀz Sᵏ, with the Cayley transform S.
	const shift = 300
	shifted := dense.From(m.A)
	shifted.AddDiag(-shift)
	lu, _ := dense.FactorLU(shifted)
	S := lu.Inverse()
	z := dense.Mul(dense.View(m.C), S)
	S.Scale(2 * shift)
	S.AddDiag(1)
	XB := dense.New(1, z.Cols)
	for range 300 {
		XB.AddScaled(2*shift*dense.Mul(z, dense.View(m.B)).At(0, 0), z)
		z = dense.Mul(z, S)
	}
	if residual := dense.Dot(XB, XB); math.Abs(residual-7.639e5) > 50 {
		t.Errorf("the residual is %g", residual)
	}
}

// Away from the boundary, the rows of E⁻¹A are the differential operator.
func TestOseenIsConsistent(t *testing.T) {
	miss := func(size int) float64 {
		m := models.Oseen(size)
		horizontal, _ := m.J.Dims()
		x, want := make([]float64, len(m.X0)), make([]float64, len(m.X0))
		for i, p := range m.Mesh.Nodes {
			u, v, wind := math.Sin(p[0]+2*p[1]), math.Exp(p[1]-p[0]), 4*p[1]*(1-p[1])
			if x[i], want[i] = v, 0.02*v+wind*v; i < horizontal {
				x[i], want[i] = u, -0.05*u-wind*math.Cos(p[0]+2*p[1])-4*(1-2*p[1])*v
			}
		}
		var errs []float64
		for i, force := range times(m.A, x) {
			if p := m.Mesh.Nodes[i]; math.Abs(p[0]-1) < 0.8 && math.Abs(p[1]-0.5) < 0.35 {
				errs = append(errs, math.Abs(force/m.E.At(i, i)-want[i]))
			}
		}
		return slices.Max(errs)
	}
	if coarse, fine := miss(1000), miss(4000); fine > 2e-3 || coarse/fine < 3 {
		t.Errorf("the truncation errors are %.2e and %.2e", coarse, fine)
	}
}

// A uniform pressure drop of 8ν drives the parabola 4y(1 − y), up to the walls'
// second-order error, once the inlet is out of sight.
func TestStokesHoldsPoiseuilleFlow(t *testing.T) {
	m := models.Stokes(4000)
	horizontal, _ := m.J.Dims()
	x, h := make([]float64, len(m.X0)), 2*m.Mesh.Nodes[0][1]
	for i, p := range m.Mesh.Nodes[:horizontal] {
		x[i] = 4*p[1]*(1-p[1]) + h*h
	}
	for i, force := range times(m.A, x)[:horizontal] {
		if got := force / m.E.At(i, i); m.Mesh.Nodes[i][0] > 0.1 && math.Abs(got+0.08) > 1e-10 {
			t.Fatalf("the viscous force at %v is %v", m.Mesh.Nodes[i], got)
		}
	}
}
