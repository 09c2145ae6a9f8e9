// Package simd holds the innermost loops of the dense kernels, each in AVX-512,
// AVX2, NEON and portable Go. Every function checks its bounds before it enters assembly.
package simd

import (
	"os"
	"slices"
)

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
//go:generate go run -C gen ./neon ..

// Level is an instruction set.
type Level int

// The levels.
const (
	Portable Level = iota
	AVX2
	AVX512
	NEON
)

var names = []string{"portable", "avx2", "avx512", "neon"}

func (l Level) String() string { return names[l] }

var level = capped(Best(), os.Getenv("LORICA_KERNEL"))

// upTo returns the levels of a machine whose best is given, from the slowest.
func upTo(best Level) []Level {
	if best == NEON {
		return []Level{Portable, NEON}
	}
	return []Level{Portable, AVX2, AVX512}[:best+1]
}

// capped lowers best to the named level. Any other name sets no cap.
func capped(best Level, name string) Level {
	if l := Level(slices.Index(names, name)); slices.Contains(upTo(best), l) {
		return l
	}
	return best
}

// Current returns the level in use: the best, unless LORICA_KERNEL names a lower one.
func Current() Level { return level }

// Each calls f with each level of this machine in use in turn. It is for tests:
// no kernel may run on another goroutine meanwhile.
func Each(f func(Level)) {
	defer func(l Level) { level = l }(level)
	for _, l := range upTo(Best()) {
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
