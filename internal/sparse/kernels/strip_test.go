package kernels

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

func noise(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.Float64() - 0.5
	}
	return x
}

// ascending returns k distinct numbers below n.
func ascending(rng *rand.Rand, k, n int) []int32 {
	var s []int32
	for _, v := range slices.Sorted(slices.Values(rng.Perm(n)[:k])) {
		s = append(s, int32(v))
	}
	return s
}

// agree compares what run returns with each instruction set against portable Go.
func agree(t *testing.T, trials int, run func(rng *rand.Rand) []float64) {
	t.Helper()
	for trial := range trials {
		var want []float64
		simd.Each(func(level simd.Level) {
			got := run(rand.New(rand.NewPCG(uint64(trial), 1)))
			if level == simd.Portable {
				want = got
			} else if !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%v differs in trial %d", level, trial)
			}
		})
	}
}

func TestUpdate(t *testing.T) {
	agree(t, 200, func(rng *rand.Rand) []float64 {
		stride, depth := Width*(1+rng.IntN(7)), 1+rng.IntN(9)
		lo, left := rng.IntN(stride), Width*rng.IntN(stride/Width)
		hi, right := lo+rng.IntN(stride-lo+1), left+Width*rng.IntN((stride-left)/Width+1)
		c := noise(rng, stride*stride)
		Update(c, noise(rng, depth*stride), noise(rng, depth*stride), stride, lo, hi, left, right, depth, -0.7)
		for i := max(lo, left); i < hi; i++ {
			clear(c[i*stride+left : i*stride+i])
		}
		return c
	})
}

func TestSubstitution(t *testing.T) {
	agree(t, 200, func(rng *rand.Rand) []float64 {
		const height = 40
		pivots, planes, stride := 1+rng.IntN(20), 1+rng.IntN(2), Width*(1+rng.IntN(3))
		rows := ascending(rng, pivots, pivots)
		for _, row := range ascending(rng, rng.IntN(12), height-pivots) {
			rows = append(rows, row+int32(pivots))
		}
		data := noise(rng, planes*height*stride)
		x := &Block{Re: data[:height*stride], Stride: stride}
		if planes == 2 {
			x.Im = data[height*stride:]
		}
		panels := noise(rng, planes*PanelEntries(pivots, len(rows)))
		Forward(x, panels, pivots, rows)
		Backward(x, panels, pivots, rows)
		return data
	})
}

func TestGatherAndScatter(t *testing.T) {
	agree(t, 100, func(rng *rand.Rand) []float64 {
		const height = 9
		cols, rows, scale := 1+rng.IntN(33), ascending(rng, rng.IntN(height), height), noise(rng, height)
		x, b := noise(rng, height*RoundUp(cols)), noise(rng, height*(cols+1))
		Gather(x, RoundUp(cols), b, cols+1, cols, rows, scale)
		Scatter(x, RoundUp(cols), b, cols+1, cols, rows, scale)
		return append(x, b...)
	})
}

func TestMultiply(t *testing.T) {
	agree(t, 200, func(rng *rand.Rand) []float64 {
		const size = 9
		cols, start := 1+rng.IntN(70), []int{0}
		var index []int32
		for range size {
			index = append(index, ascending(rng, rng.IntN(5), size)...)
			start = append(start, len(index))
		}
		dst := noise(rng, size*(cols+1))
		Multiply(dst, cols+1, noise(rng, size*(cols+2)), cols+2, cols, start[rng.IntN(size):], index, noise(rng, len(index)))
		return dst
	})
}

func TestExtendAdd(t *testing.T) {
	agree(t, 100, func(rng *rand.Rand) []float64 {
		const size = 40
		places := ascending(rng, size-rng.IntN(1+rng.IntN(size)), size)
		dst, lo := noise(rng, size*size), rng.IntN(len(places))
		ExtendAdd(dst, size, noise(rng, size*(size+1)), size+1, places, lo, lo+rng.IntN(len(places)-lo+1))
		return dst
	})
}
