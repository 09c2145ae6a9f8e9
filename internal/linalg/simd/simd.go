// Package simd holds the innermost loops of the dense kernels, each in AVX-512,
// AVX2 and portable Go. Every function checks its bounds before it enters assembly.
package simd

import (
	"os"
	"slices"
)

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// Level is an instruction set.
type Level int

// The levels, from the slowest.
const (
	Portable Level = iota
	AVX2
	AVX512
)

var names = []string{"portable", "avx2", "avx512"}

func (l Level) String() string { return names[l] }

var level = capped(Best(), os.Getenv("LORICA_KERNEL"))

// capped lowers best to the named level. An unknown name sets no cap.
func capped(best Level, name string) Level {
	if i := slices.Index(names, name); i >= 0 {
		return min(best, Level(i))
	}
	return best
}

// Current returns the level in use: the best, unless LORICA_KERNEL names a lower one.
func Current() Level { return level }

// Each calls f with each level of this machine in use in turn. It is for tests:
// no kernel may run on another goroutine meanwhile.
func Each(f func(Level)) {
	defer func(l Level) { level = l }(level)
	for l := range Best() + 1 {
		level = l
		f(l)
	}
}

func wide() bool { return level == AVX512 }

// Block is a row-major view, laid out as dense.Mat is. A stride of zero repeats one row.
type Block struct {
	Rows, Cols, Stride int
	Data               []float64
}

func (b Block) empty() bool { return b.Rows <= 0 || b.Cols <= 0 }

func (b Block) row(i int) []float64 { return b.Data[i*b.Stride:][:b.Cols] }

// first returns the address of the first entry, having checked that the last exists.
func (b Block) first() *float64 {
	_ = b.Data[(b.Rows-1)*b.Stride+b.Cols-1]
	return &b.Data[0]
}

// start returns the address of x, having checked that it has n ≥ 1 entries.
func start(x []float64, n int) *float64 {
	_ = x[n-1]
	return &x[0]
}
