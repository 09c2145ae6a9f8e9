package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/matio"
)

// gains is the K of a result file. An algebraic result has the one time 0.
type gains struct {
	times []float64
	ks    []float64
	rows  int
	w     dense.Mat // empty unless the file is factored
}

func readGains(ctx context.Context, path string) (gains, error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return gains{}, err
	}
	defer set.Close()
	v, err := set.Read(ctx, "t", "K", "Ks", "W")
	if err != nil {
		return gains{}, err
	}
	g, k := gains{times: []float64{0}}, v["K"]
	if t, ok := v["t"]; ok {
		g.times = t.Data
	}
	if w, ok := v["W"]; ok && k.Data == nil {
		k, g.w = v["Ks"], dense.Wrap(w.Shape[0], w.Shape[1], w.Data)
	}
	if len(k.Shape) < 2 {
		return g, fmt.Errorf("%s holds no gains", path)
	}
	g.ks, g.rows = k.Data, k.Shape[len(k.Shape)-2]
	return g, nil
}

func (g gains) at(i int) dense.Mat {
	size := len(g.ks) / len(g.times)
	k := dense.Wrap(g.rows, size/g.rows, g.ks[i*size:])
	if g.w.Empty() {
		return k
	}
	return dense.Mul(k, g.w)
}

// gainError returns the largest error over the true gains' times, relative to
// the largest gain, in the Frobenius norm.
func gainError(ctx context.Context, gotPath, truePath string) (float64, error) {
	got, err := readGains(ctx, gotPath)
	if err != nil {
		return 0, err
	}
	truth, err := readGains(ctx, truePath)
	if err != nil {
		return 0, err
	}
	worst, largest := 0.0, 0.0
	for i, t := range truth.times {
		j := slices.IndexFunc(got.times, func(s float64) bool { return math.Abs(s-t) <= 1e-9*t })
		if j < 0 {
			return 0, fmt.Errorf("lorica wrote no gain at t = %g", t)
		}
		k, want := got.at(j), truth.at(i)
		if k.Rows != want.Rows || k.Cols != want.Cols {
			return 0, fmt.Errorf("%s belongs to another system", truePath)
		}
		worst, largest = max(worst, dense.Sub(k, want).Norm()), max(largest, want.Norm())
	}
	return worst / largest, nil
}
