package dense

import (
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"unsafe"
)

// atPageEnd returns a function that copies a matrix to just before memory that cannot be touched.
func atPageEnd(t *testing.T) func(Mat) Mat {
	const size = 1 << 16
	memory, err := syscall.Mmap(-1, 0, size+os.Getpagesize(), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[size:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	data := unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), size/8)
	return func(a Mat) Mat {
		m := Wrap(a.Rows, a.Cols, data[len(data)-a.Rows*a.Cols:])
		m.CopyFrom(a)
		return m
	}
}

func TestKernelsStayWithinTheirOperands(t *testing.T) {
	first, second, third := atPageEnd(t), atPageEnd(t), atPageEnd(t)
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 42; n++ {
			a, b, c := first(padded(rng, n, n)), second(padded(rng, n, n)), third(New(n, n))
			for trans := range 4 {
				Gemm(trans&1 != 0, trans&2 != 0, 1, a, b, 1, c)
			}
			c.CopyTransposed(b)
			c.AddScaled(1, b)
			b.AddScaled(1, b.T())
			checkClose(t, "sum", c, b, 0)
			a.AddDiag(a.Norm1() + 1)
			SolveLeft(Triangle{Upper: true}, a, c)
			SolveRight(Triangle{}, a, c)
			if !c.Finite() {
				t.Errorf("order %d: not finite", n)
			}
		}
	})
}
