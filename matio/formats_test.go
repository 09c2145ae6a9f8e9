package matio

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
)

// samples are the values that testdata/generate.py writes.
var samples = map[string]Variable{
	"A":            plain,
	"S":            sampleSparse,
	"opts.inner.S": sampleSparse,
	"mask":         rows(r{1, 0, 0, 1, 0, 0}, r{0, 0, 1, 0, 0, 0}, r{0, 0, 0, 0, 0, 0}, r{1, 0, 0, 0, 1, 0}),
	"K":            counting(4, 2, 3),
	"C":            rows(r{-300, 2, 1}),
	"flags":        rows(r{1, 0}, r{1, 1}),
	"single":       rows(r{0.25}),
	"opts.tol":     rows(r{0.5}),
	"empty":        full([]int{0, 3}),
	"wide":         counting(35, 23),
	"holes":        rows(r{0, 7}, r{0, 0}),
	"steps":        rows(r{0, 0.1, 0.2, 0.3}),
	"unit":         rows(r{1, 0, 0}, r{0, 1, 0}),
	"order":        rows(r{0, 1, 0}, r{0, 0, 1}, r{1, 0, 0}),
	"shared":       rows(r{3}),
}

var sampleSparse = rows(r{1, 0, 0, 2, 0, 0}, r{0, 0, 3, 0, 0, 0}, r{0, 0, 0, 0, 0, 0}, r{-4, 0, 0, 0, 0.5, 0})

func TestFilesOfOtherPrograms(t *testing.T) {
	const common = "A S K C flags single mask empty opts.tol opts.inner.S"
	unusable := map[string]string{
		"z": "complex", "zs": "complex", "note": "text", "cells": "not a matrix", "opts": "a struct",
		"plant": `class "ss"`, "pair": "array of structs", "f": "function handle",
	}
	for _, c := range []struct{ file, usable, others string }{
		{"v4.mat", "A S C single", "z zs note"},
		{"v4_big_endian.mat", "A C", ""},
		{"v6.mat", common, "z zs note cells opts"},
		{"v6_big_endian.mat", "A C S mask", "plant"},
		{"v7.mat", common, "z zs note cells opts"},
		{"v73.mat", common + " wide holes", "z zs note cells opts plant"},
		{"octave.txt", common + " steps unit order shared", "z zs note cells opts pair f"},
		{"octave.mat", common, "z zs note cells opts pair"},
		{"arrays.npz", "A K C flags empty", "z note cells"},
		{"A.npy", "A", ""},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := filepath.Join("testdata", c.file)
			vars, err := ReadFile(t.Context(), path)
			if err != nil {
				t.Fatal(err)
			}
			var names []string
			for _, v := range vars {
				names = append(names, v.Name)
				checkEqual(t, v, samples[v.Name])
				if _, isSparse := v.Matrix.(*sparse.CSR); v.Name == "S" && !isSparse || v.Source != path {
					t.Errorf("%s is a %T from %s", v.Name, v.Matrix, v.Source)
				}
			}
			if want := strings.Fields(c.usable); !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(want))) {
				t.Errorf("found %v, want %v", names, want)
			}
			for _, name := range strings.Fields(c.others) {
				_, err := read(t, path, name)
				checkRefused(t, err, c.file, name+" is ", unusable[name])
			}
		})
	}
}

func TestSciPySparse(t *testing.T) {
	for _, content := range fixtures(t, "S_*.npz") {
		checkHolds(t, folder(t, "A.npz", content), map[string]Variable{"A": sampleSparse})
	}
}

func TestNumPyTypes(t *testing.T) {
	vars, err := ReadFile(t.Context(), "testdata/dtypes.npz")
	if err != nil || len(vars) != 22 {
		t.Fatalf("read %d variables: %v", len(vars), err)
	}
	checkEqual(t, vars[0], full(nil, 7))
	for _, v := range vars[1:] {
		last := map[byte]float64{'f': -3.5, 'i': -3, 'u': 200}[v.Name[strings.IndexAny(v.Name, "fiu")]]
		checkEqual(t, v, full([]int{3}, 0, 100, last))
	}
}

func TestOctaveFaults(t *testing.T) {
	const head = "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n"
	runTextCases(t, "o.txt", []textCase{
		good("a broken neighbour", "# name: z\n# type: scalar\nx\n"+head+" 1 2\n 3 4\n", rows(r{1, 2}, r{3, 4})),
		bad("short", head+" 1 2\n# name: B\n# type: scalar\n3\n", "expected 4 numbers, found 2"),
		bad("long", head+" 1 2\n 3 4\n 5 6\n", "line 7: there are more"),
		bad("ragged", head+" 1 2 3\n 4\n", "line 5"),
		bad("appended", head+" 1 2\n 3 4\n"+head+" 1 2\n 3 5\n", "saved twice"),
	})
}

// A file that was cut short, or had a bit changed under a checksum, gives an
// error or the right values.
func TestDamagedFiles(t *testing.T) {
	for file, checksummed := range map[string]bool{"v7.mat": true, "S_csr.npz": true, "v6.mat": false, "v4.mat": false, "A.npy": false, "v73.mat": false} {
		content := []byte(fixtures(t, file)[0])
		values := func(b []byte) (all []Variable, err error) {
			entries, err := list(t.Context(), inMemory(b), "")
			for _, e := range entries {
				if e.Unusable == "" && err == nil {
					var v Variable
					v, err = newItem(e, file).load(t.Context())
					all = append(all, v)
				}
			}
			checkError(t, err)
			return all, err
		}
		whole, _ := values(content)
		step := len(content)/150 + 1
		for at := 1; at < len(content); at += step {
			// Level 4 and 5 files are complete after any variable.
			if got, err := values(content[:at]); err == nil && (file[0] != 'v' || file == "v73.mat" || len(got) > len(whole)) {
				t.Errorf("%s cut at byte %d was accepted", file, at)
			} else if err == nil {
				for k := range got {
					checkEqual(t, got[k], expanded(whole[k]))
				}
			}
			changed := slices.Clone(content)
			changed[at] ^= 0x10
			got, err := values(changed)
			for k := range min(len(got), len(whole)) {
				if err == nil && checksummed && got[k].Name == whole[k].Name {
					checkEqual(t, got[k], expanded(whole[k]))
				}
			}
		}
	}
}

func TestPromisesAllocateNothing(t *testing.T) {
	npy := func(shape string) string {
		header := "{'descr': '<f8', 'fortran_order': False, 'shape': (" + shape + "), }"
		return "\x93NUMPY\x01\x00" + string(rune(len(header))) + "\x00" + header + "12345678"
	}
	big := []byte(fixtures(t, "v6_big_endian.mat")[0])
	copy(big[160:], "\x00\x00\x40\x00\x00\x00\x40\x00") // the size of A
	copy(big[180:], "\x7f\xff\xff\xf8")                 // the length of its values
	for _, content := range []string{
		npy("20000, 20000"), npy("4294967296, 4294967296"), gzipped(npy("20000, 20000")), string(big),
		coordinate + "9 9 400000000\n1 1 1\n",
		banner + "array real symmetric\n20000 20000\n1\n",
		"\x00\x00\x00\x00\x00\x40\x00\x00\x00\x40\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00A\x00",
		"# name: A\n# type: matrix\n# rows: 20000\n# columns: 20000\n1\n",
		"# name: A\n# type: sparse matrix\n# nnz: 400000000\n# rows: 9\n# columns: 9\n1 1 1\n",
	} {
		path := filepath.Join(folder(t, "A", content), "A")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(t, path, "A")
		runtime.ReadMemStats(&after)
		checkRefused(t, err, path)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("%.40q allocated %d bytes", content, used)
		}
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	runTextCases(t, "A.mat", []textCase{
		bad("HDF5", fixtures(t, "v73.mat")[0][512:], "no MAT-file"),
		bad("Octave", "Octave-1-L\x00\x01", "-v7"),
		good("save -ascii", "   1.5e+00  -2.0e+00   0.0e+00\n   4.0e+00   5.0e-07   6.0e+00\n", plain),
	})
}

func TestPipe(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/fd")
	}
	out, in, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	if _, err := in.WriteString(plainCSV); err != nil {
		t.Fatal(err)
	}
	in.Close()
	vars, err := ReadFile(t.Context(), fmt.Sprint("/dev/fd/", out.Fd()))
	if err != nil {
		t.Fatal(err)
	}
	checkEqual(t, vars[0], plain)
}
