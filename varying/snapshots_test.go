package varying_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/varying"
)

func scalar(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }

// Control gets dearer towards the end of the horizon.
func ExampleSnapshots() {
	r, err := varying.Snapshots([]float64{0, 1, 2}, []mat.Matrix{scalar(1), scalar(1), scalar(4)})
	if err != nil {
		panic(err)
	}
	p := lqr.Problem{A: scalar(0), B: scalar(1), Varying: varying.Data{R: r}, Horizon: 2}
	sol, err := lqr.Solve(context.Background(), p, lqr.Settings{Steps: 2})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: K(0) = %.4f\n", sol.Stats.Scheme, sol.Gain(0).At(0, 0))
	// Output: radau: K(0) = 0.9752
}

func TestSnapshotsAreJoinedLinearlyAndStaySparse(t *testing.T) {
	first := sparse.NewCOO(2, 2, []int{0, 0, 1}, []int{0, 0, 1}, []float64{1, 1, 0.3})
	second := mat.NewDense(2, 2, []float64{4, 8, 0, 0.3})
	m, err := varying.Snapshots([]float64{-1, 3}, []mat.Matrix{first, second})
	if err != nil {
		t.Fatal(err)
	}
	second.Set(0, 0, 100)
	for at, want := range map[float64][]float64{-1: {2, 0, 0, 0.3}, 0: {2.5, 2, 0, 0.3}, 2: {3.5, 6, 0, 0.3}, 3 + 1e-15: {4, 8, 0, 0.3}} {
		got, err := m.At(at)
		if _, isSparse := got.(*sparse.CSR); err != nil || !isSparse || !mat.Equal(got, mat.NewDense(2, 2, want)) {
			t.Errorf("at %g: %v, %v", at, got, err)
		}
	}
	for _, at := range []float64{-1.001, 4, math.NaN()} {
		if _, err := m.At(at); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("at %g: %v", at, err)
		}
	}
}

func TestFaultySnapshots(t *testing.T) {
	one := scalar(1)
	for _, c := range []struct {
		times  []float64
		values []mat.Matrix
		says   string
	}{
		{nil, nil, "times"},
		{[]float64{1, 1}, []mat.Matrix{one, one}, "rise"},
		{[]float64{0, math.Inf(1)}, []mat.Matrix{one, one}, "finite"},
		{[]float64{0, 1}, []mat.Matrix{one}, "1 snapshots"},
		{[]float64{0, 1}, []mat.Matrix{one, (*mat.Dense)(nil)}, "snapshot 2 is missing"},
		{[]float64{0, 1}, []mat.Matrix{one, mat.NewDense(1, 2, nil)}, "snapshot 2"},
		{[]float64{0, 1}, []mat.Matrix{scalar(math.NaN()), one}, "snapshot 1"},
	} {
		if _, err := varying.Snapshots(c.times, c.values); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}
