package matio

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
)

// railStates is the size of the largest steel profile.
const railStates = 79841

// stencil returns a matrix with seven entries in a row, as a triangular mesh gives.
func stencil(n int) mat.Matrix {
	rng := testkit.Rand(1)
	ptr := []int{0}
	var ind []int
	var val []float64
	for i := range n {
		for _, j := range []int{i - 301, i - 300, i - 1, i, i + 1, i + 300, i + 301} {
			if j >= 0 && j < n {
				ind, val = append(ind, j), append(val, rng.NormFloat64())
			}
		}
		ptr = append(ptr, len(ind))
	}
	return sparse.NewCSR(n, n, ptr, ind, val)
}

// deflate turns a MAT-file of one variable into one of version 7.
func deflate(path string) error {
	b, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	z, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	_, _ = z.Write(b[128:]) // a buffer does not fail
	z.Close()
	b = binary.LittleEndian.AppendUint32(append(b[:128], 15, 0, 0, 0), uint32(packed.Len()))
	return os.WriteFile(path, append(b, packed.Bytes()...), 0o600)
}

// BenchmarkRead reads a matrix like the largest steel profile's A, and one ten
// times as large. Reading is linear if MB/s and B/byte stay the same.
func BenchmarkRead(b *testing.B) {
	for _, file := range []string{"v6.mat", "v7.mat", "A.npz", "A.mtx", "A.csv"} {
		for _, n := range []int{railStates, 10 * railStates} {
			b.Run(fmt.Sprint(file, "/", n), func(b *testing.B) {
				path := filepath.Join(b.TempDir(), file)
				v := Variable{Name: "A", Matrix: stencil(n)}
				if file == "A.csv" {
					v.Matrix = testkit.Normal(testkit.Rand(1), n, 7)
				}
				err := WriteFile(b.Context(), path, v)
				if err == nil && file == "v7.mat" {
					err = deflate(path)
				}
				if err != nil {
					b.Fatal(err)
				}
				measureRead(b, path)
			})
		}
	}
}

func measureRead(b *testing.B, path string) {
	info, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(info.Size())
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for b.Loop() {
		if _, err := ReadFile(b.Context(), path); err != nil {
			b.Fatal(err)
		}
	}
	runtime.ReadMemStats(&after)
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N)/float64(info.Size()), "B/byte")
}

// exports write a symmetric tridiagonal matrix of order n as the programs do.
var exports = map[string]func(w *bytes.Buffer, n int){
	"bar.sti":       func(w *bytes.Buffer, n int) { columns(w, n, "%d %d -1.0e+00\n%[2]d %[2]d  2.0e+00\n") },
	"bar_STIF1.mtx": func(w *bytes.Buffer, n int) { columns(w, n, "%d,1, %d,1, -1.0e+00\n%[2]d,1, %[2]d,1,  2.0e+00\n") },
	"list.txt":      func(w *bytes.Buffer, n int) { columns(w, n, "%d %d -1.5\n%[2]d %[2]d 2.5\n") },
	"freefem.txt": func(w *bytes.Buffer, n int) {
		fmt.Fprintf(w, "%s%d %[2]d 1 %d\n", morse, n, 2*n-2)
		columns(w, n, "%d %d -1.5\n%[2]d %[2]d 2.5\n")
	},
	"bar.pch": func(w *bytes.Buffer, n int) {
		w.WriteString("DMIG,K,0,6,2\n")
		columns(w, n, "DMIG,K,%[2]d,1,,%[1]d,1,-1.\n,%[2]d,1,2.\n")
	},
	"bar.op4": func(w *bytes.Buffer, n int) {
		fmt.Fprintf(w, "%8d%8d       6       2K       1P,2E10.3\n", n, n)
		columns(w, n, "%8[2]d%8[1]d       2\n-1.000E+00 2.000E+00\n")
		fmt.Fprintf(w, "%8d       1       1\n 1.000E+00\n", n+1)
	},
	"bar.hb": func(w *bytes.Buffer, n int) {
		fmt.Fprintf(w, "bar\n0 0 0 0\nRSA %d %[1]d %d\n(2I8) (2I8) (2E10.3)\n1\n", n, 2*n-2)
		for j := range n {
			fmt.Fprintf(w, "%8d\n", 2*j+1)
		}
		columns(w, n, "%8d%8d\n")
		w.Write(bytes.Repeat([]byte("-1.000E+00 2.000E+00\n"), n-1))
	},
}

func columns(w *bytes.Buffer, n int, layout string) {
	for j := 2; j <= n; j++ {
		fmt.Fprintf(w, layout, j-1, j)
	}
}

// BenchmarkExportRead is BenchmarkRead for what finite-element programs write.
func BenchmarkExportRead(b *testing.B) {
	for _, file := range slices.Sorted(maps.Keys(exports)) {
		for _, n := range []int{railStates, 10 * railStates} {
			b.Run(fmt.Sprint(file, "/", n), func(b *testing.B) {
				var content bytes.Buffer
				exports[file](&content, n)
				measureRead(b, filepath.Join(folder(b, file, content.String()), file))
			})
		}
	}
}

func BenchmarkReadRail(b *testing.B) {
	path := testkit.Shared(b, "data/steel/rail_79841.mat")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := ReadFile(b.Context(), path); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWriteGains(b *testing.B) {
	gain := testkit.Normal(testkit.Rand(1), 7, railStates).RawMatrix().Data
	K := Variable{Name: "K", Shape: []int{46, 7, railStates}, Slice: func(_ int, dst []float64) error {
		copy(dst, gain)
		return nil
	}}
	for _, file := range []string{"K.npz", "K.mat"} {
		b.Run(file, func(b *testing.B) {
			b.SetBytes(int64(46 * 8 * len(gain)))
			b.ReportAllocs()
			path := filepath.Join(b.TempDir(), file)
			for b.Loop() {
				if err := WriteFile(b.Context(), path, K); err != nil {
					b.Fatal(err)
				}
				b.StopTimer()
				os.Remove(path)
				b.StartTimer()
			}
		})
	}
}
