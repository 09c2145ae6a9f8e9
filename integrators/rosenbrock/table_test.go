package rosenbrock

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
)

func tableOf(t *testing.T, s integrators.Scheme) Table {
	t.Helper()
	own, ok := s.(*scheme)
	if !ok {
		t.Fatalf("%v is a %T", s, s)
	}
	return own.Table
}

// amplification returns one step of y′ = z y from y = 1, with h = 1.
func amplification(table Table, z complex128) complex128 {
	y, u := complex(1, 0), make([]complex128, len(table.M))
	for i := range u {
		load := z
		for j := range i {
			load += (z*complex(table.A[i][j], 0) + complex(table.C[i][j], 0)) * u[j]
		}
		u[i] = load / (complex(1/table.Gamma, 0) - z)
		y += complex(table.M[i], 0) * u[i]
	}
	return y
}

func TestTablesHaveExactlyTheirOrdersAndAreLStable(t *testing.T) {
	for _, s := range []integrators.Scheme{Ros1(), Ros2(), Ros3(), Ros4()} {
		table := tableOf(t, s)
		if _, err := New(table); err != nil {
			t.Errorf("%v: %v", s, err)
		}
		own := newScheme(table)
		main, embedded := own.orderOf(table.M), own.orderOf(floats.SubTo(make([]float64, len(table.M)), table.M, table.Error))
		if main != s.Order() || embedded != table.EmbeddedOrder {
			t.Errorf("%v has the orders %d and %d", s, main, embedded)
		}
		for y := 0.01; y < 1e6; y *= 1.3 {
			if r := amplification(table, complex(0, y)); math.Hypot(real(r), imag(r)) > 1+1e-12 {
				t.Errorf("%v amplifies the frequency %g by %v", s, y, r)
			}
		}
		if r := real(amplification(table, -1e12)); math.Abs(r) > 1e-10 {
			t.Errorf("%v leaves %g of a stiff mode", s, r)
		}
	}
}

func TestStageTimesAreThePublishedOnes(t *testing.T) {
	s := newScheme(tableOf(t, Ros4()))
	if !floats.EqualApprox(s.times, []float64{0, 0.75, 0.21, 0.63, 1, 1}, 1e-13) || !floats.EqualApprox(s.drifts, []float64{0.25, -0.5, -0.023504, -0.0362, 0, 0}, 1e-13) {
		t.Errorf("α = %v, γ = %v", s.times, s.drifts)
	}
}

func TestNewRefusesFaultyTables(t *testing.T) {
	for name, spoil := range map[string]func(*Table){
		"Order is 4":        func(t *Table) { t.Order = 4 },
		"Order is 3":        func(t *Table) { t.C[2][1] += 1e-4 },
		"Order must":        func(t *Table) { t.Order = 0 },
		"EmbeddedOrder is":  func(t *Table) { t.EmbeddedOrder = 4 },
		"EmbeddedOrder mus": func(t *Table) { t.EmbeddedOrder = 3 },
		"Gamma":             func(t *Table) { t.Gamma = math.NaN() },
		"A must":            func(t *Table) { t.A[2] = nil },
		"C must":            func(t *Table) { t.C = nil },
		"M is":              func(t *Table) { t.M = nil },
		"Error must":        func(t *Table) { t.Error = make([]float64, 4) },
		"NaN":               func(t *Table) { t.M[0] = math.Inf(1) },
	} {
		table := tableOf(t, Ros3())
		spoil(&table)
		if _, err := New(table); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestNewCopiesItsTable(t *testing.T) {
	table := tableOf(t, Ros2())
	table.Name = ""
	s, err := New(table)
	if err != nil {
		t.Fatal(err)
	}
	table.A[1][0], table.M[0] = 7, 7
	if _, err := New(tableOf(t, s)); err != nil || s.String() != "rosenbrock" {
		t.Errorf("%v: %v", s, err)
	}
}
