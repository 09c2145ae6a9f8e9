package models_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

func times(m *sparse.CSR, x []float64) []float64 {
	rows, _ := m.Dims()
	y := make([]float64, rows)
	m.MulVecTo(y, false, x)
	return y
}

func largest(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

func TestEveryModelAtEverySize(t *testing.T) {
	defaults := map[string]int{"diffusion": 1089, "carex42": 1000, "convection": 529, "triplechain": 602, "heat3d": 8000}
	for _, name := range models.Names() {
		for _, size := range []int{0, 1, 2, 7, 16, 30, 371, 5177} {
			m, err := models.New(name, size)
			if err != nil {
				t.Fatal(err)
			}
			n := len(m.X0)
			if want, ok := defaults[name]; size == 0 && ok && n != want || size > 100 && math.Abs(float64(n-size)) > 0.06*float64(size) {
				t.Errorf("%s:%d has %d states", name, size, n)
			}
			rows, cols := m.A.Dims()
			eRows, eCols := m.E.Dims()
			dims := []int{rows, cols, eRows, eCols, m.B.RawMatrix().Rows, m.C.RawMatrix().Cols}
			if m.Mesh != nil {
				dims = append(dims, len(m.Mesh.Nodes))
			}
			if slices.Min(dims) != n || slices.Max(dims) != n {
				t.Fatalf("%s:%d has the dimensions %v", name, size, dims)
			}
			sizes := slices.Concat(dense.View(m.B).ColNorms(), dense.View(m.C).T().ColNorms(), []float64{largest(m.X0), m.Horizon})
			if floats.HasNaN(sizes) || slices.Min(sizes) <= 0 {
				t.Errorf("%s:%d has an input, output or initial state that is zero or NaN: %v", name, size, sizes)
			}
			if m.J != nil && largest(times(m.J, m.X0)) > 1e-14 {
				t.Errorf("%s:%d starts off its constraint", name, size)
			}
		}
	}
}

func TestNewRefusesBadRequests(t *testing.T) {
	for _, c := range []struct {
		name string
		size int
		want error
	}{{"rail", 0, lorica.ErrInput}, {"steel", -1, lorica.ErrInput}, {"steel", math.MaxInt, lorica.ErrTooLarge}} {
		if _, err := models.New(c.name, c.size); !errors.Is(err, c.want) {
			t.Errorf("%s:%d gave %v", c.name, c.size, err)
		}
	}
}

func TestSteelMeshIsWellShaped(t *testing.T) {
	const area = 0.3791
	for size := 40; size < 5000; size += size / 7 {
		mesh, sum := models.Steel(size).Mesh, 0.0
		for _, triangle := range mesh.Triangles {
			for r := range triangle {
				a, b, c := mesh.Nodes[triangle[r]], mesh.Nodes[triangle[(r+1)%3]], mesh.Nodes[triangle[(r+2)%3]]
				cross := (b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])
				sum += cross / 6
				if angle := math.Atan2(cross, (b[0]-a[0])*(c[0]-a[0])+(b[1]-a[1])*(c[1]-a[1])) * 180 / math.Pi; angle < 20 || angle > 125 {
					t.Fatalf("size %d has an angle of %.0f°", size, angle)
				}
			}
		}
		if n := len(mesh.Nodes); math.Abs(sum-area) > 1e-12 || math.Abs(float64(n-size)) > 0.04*float64(size) {
			t.Errorf("size %d has %d nodes and the area %v", size, n, sum)
		}
	}
}

func TestBodyAtTheTemperatureOfItsSurroundingsStaysThere(t *testing.T) {
	for name, output := range map[string]float64{"steel": 0, "diffusion": 1, "heat3d": 1} {
		m, _ := models.New(name, 700)
		one := slices.Repeat([]float64{1}, len(m.X0))
		rate := times(m.A, one)
		scale := largest(rate)
		for i := range rate {
			rate[i] += floats.Sum(m.B.RawRowView(i))
		}
		if largest(rate) > 1e-11*scale {
			t.Errorf("%s loses heat", name)
		}
		for i := range m.C.RawMatrix().Rows {
			if y := floats.Sum(m.C.RawRowView(i)); math.Abs(y-output) > 1e-12 {
				t.Errorf("%s: output %d is %v", name, i, y)
			}
		}
	}
}

func TestDiffusionObservesNineNodes(t *testing.T) {
	C := models.Diffusion(0).C
	if nonzero := floats.Count(func(v float64) bool { return v != 0 }, C.RawMatrix().Data); nonzero != 9 || mat.Sum(C) != 9 {
		t.Errorf("C has %d entries", nonzero)
	}
}

func TestTripleChain(t *testing.T) {
	m := models.TripleChain(62)
	const n, length = 31, 10
	// Held aside, the hub feels each chain as length + 1 springs in series.
	force := times(m.K, m.X0[:n])
	if want := 50 + 31.0/(length+1); largest(force[:n-1]) > 1e-13 || math.Abs(force[n-1]-want) > 1e-13 {
		t.Errorf("the static forces are %v", force)
	}
	x := tk.Normal(tk.Rand(1), 1, 2*n).RawRowView(0)
	q, v := x[:n], x[n:]
	rate, momentum := times(m.A, x), times(m.E, x)
	power := floats.Dot(times(m.K, q), rate[:n]) + floats.Dot(v, rate[n:])
	loss := 0.002*floats.Dot(v, momentum[n:]) + 0.002*floats.Dot(v, times(m.K, v)) + 5*(v[0]*v[0]+v[length-1]*v[length-1]+v[2*length]*v[2*length])
	if math.Abs(power+loss) > 1e-11 || math.Abs(floats.Dot(v, times(m.D, v))-loss) > 1e-11 || m.M.Trace() != 6*length+10 {
		t.Errorf("the energy changes at the rate %v, and the dampers take %v", power, loss)
	}
}

// Under its own weight a slender cantilever sags by wL⁴/8EI, and its first mode is near
// the Rayleigh quotient of that shape.
func TestCantileverAgreesWithBeamTheory(t *testing.T) {
	m := models.Cantilever(9000)
	n, _ := m.M.Dims()
	p, err := pencil.New(t.Context(), m.K, nil)
	if err != nil {
		t.Fatal(err)
	}
	solver, err := p.Factor(t.Context(), 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	down := make([]float64, n)
	for i := 2; i < n; i += 3 {
		down[i] = 1
	}
	weight := times(m.M, down)
	sag := slices.Clone(weight)
	if err := solver.Solve(mat.NewDense(n, 1, sag), nil, false); err != nil {
		t.Fatal(err)
	}
	const mass, rigidity = 7850 * 0.08 * 0.06, 210e9 * 0.08 * 0.06 * 0.06 * 0.06 / 12
	tip := floats.Dot(m.C.RawRowView(0)[:n], sag) / 1e3
	omega := math.Sqrt(floats.Dot(sag, weight) / floats.Dot(sag, times(m.M, sag)))
	for name, ratio := range map[string]float64{
		"mass": floats.Sum(weight) / mass, "sag": tip / (mass / (8 * rigidity)), "frequency": omega / (3.516 * math.Sqrt(rigidity/mass)),
	} {
		if !(math.Abs(ratio-1) < 0.08) {
			t.Errorf("the %s is %.3f times that of the beam", name, ratio)
		}
	}
}
