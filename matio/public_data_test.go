package matio

import (
	"io/fs"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/testkit"
)

func TestPublicMatrixMarket(t *testing.T) {
	eye := rows(r{1, 0, 0}, r{0, 1, 0}, r{0, 0, 1})
	nist := rows(r{1, 0, 0, 6, 0}, r{0, 10.5, 0, 0, 0}, r{0, 0, 0.015, 0, 0}, r{0, 250.5, 0, -280, 33.32}, r{0, 0, 0, 0, 12})
	symmetric := rows(r{0, 0, 10}, r{0, 0, 20}, r{10, 20, 30})
	// The first key that a file's name contains gives its values.
	expected := []Variable{
		named("eye3", eye), named("nist_ex1", nist), named("lines_indented", rows(r{1})),
		named("2col_array", rows(r{10, 20}, r{11, 21}, r{12, 22})),
		named("row_3by4", rows(r{1, 2, 3, 4}, r{0, 0, 0, 0}, r{0, 0, 0, 0})),
		named("kepner", rows(r{0, 0, 0, 1, 0, 0, 0}, r{1, 0, 0, 0, 0, 0, 0}, r{0, 0, 0, 1, 0, 1, 1}, r{1, 0, 0, 0, 0, 0, 1},
			r{0, 1, 0, 0, 0, 0, 1}, r{0, 0, 1, 0, 1, 0, 0}, r{0, 1, 0, 0, 0, 0, 0})),
		named("vector_array", full([]int{4}, 101, 202, 0, 404)),
		named("vector_coordinate", full([]int{4, 1}, 101, 202, 0, 404)),
		named("hermitian_real", symmetric), named("coordinate_symmetric", symmetric),
		named("pattern_symmetric", rows(r{0, 0, 1}, r{0, 0, 1}, r{1, 1, 0})),
		named("coordinate_skew", rows(r{0, 0, -10}, r{0, 0, -20}, r{10, 20, 0})),
		named("array_skew", rows(r{0, -22, -33}, r{22, 0, -44}, r{33, 44, 0})),
		named("array_symmetric", rows(r{1, 22, 33}, r{22, 2, 44}, r{33, 44, 3})),
	}
	err := filepath.WalkDir(testkit.Shared(t, "data/formats/mtx"), func(path string, f fs.DirEntry, err error) error {
		if err != nil || f.IsDir() {
			return err
		}
		name := f.Name()
		vars, err := ReadFile(t.Context(), path)
		switch {
		case strings.HasPrefix(name, "invalid"):
			checkRefused(t, err, name, "line ")
			return nil
		case strings.Contains(name, "complex"), strings.Contains(name, "hermitian") && !strings.Contains(name, "real"):
			checkRefused(t, err, "is complex")
			return nil
		case err != nil:
			return err
		}
		for _, want := range expected {
			if strings.Contains(name, want.Name) {
				checkEqual(t, vars[0], want)
				return nil
			}
		}
		t.Errorf("no values are known for %s", name)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestPublicMAT(t *testing.T) {
	dir := testkit.Shared(t, "data/formats/mat")
	one := rows(r{1})
	for _, version := range []string{"v6", "v7", "v7.3"} {
		path := func(name string) string { return filepath.Join(dir, version, name+".mat") }
		checkHolds(t, path("array"), map[string]Variable{
			"a1x2": rows(r{1, 2}), "a2x1": rows(r{1}, r{2}), "a2x2": rows(r{1, 3}, r{4, 2}),
			"a2x2x2": full([]int{2, 2, 2}, 1, 3, 4, 2, 1, 2, 3, 4), "empty": full([]int{0, 0}),
		})
		for _, name := range strings.Fields("int8 uint8 int16 uint16 int32 uint32 int64 uint64 single double logical") {
			checkHolds(t, path("simple"), map[string]Variable{name: one})
		}
		checkHolds(t, path("logical"), map[string]Variable{"logical_mat": rows(r{1, 0, 0}, r{0, 1, 0}, r{1, 0, 0})})
		checkHolds(t, path("struct"), map[string]Variable{"s.a": one, "s.b": rows(r{1, 2}), "s.c": rows(r{1, 2, 3})})
		checkHolds(t, path("sparse"), map[string]Variable{
			"sparse_random": rows(r{0, 6, 0}, r{8, 0, 1}, r{0, 0, 9}), "sparse_empty": full([]int{0, 0}),
			"sparse_zeros":   full([]int{20, 20}, make([]float64, 400)...),
			"sparse_eye":     expanded(Variable{Shape: []int{20, 20}, Matrix: testkit.Eye(20)}),
			"sparse_logical": expanded(Variable{Shape: []int{5, 5}, Matrix: testkit.Eye(5)}),
		})
		for file, kind := range map[string]string{"cell": "a cell array", "complex": "is complex", "string": "not a matrix"} {
			_, err := ReadFile(t.Context(), path(file))
			checkRefused(t, err, kind)
		}
	}

	deflated, err := read(t, filepath.Join(dir, "v7", "partial.mat"), "var1", "var2")
	if err != nil || len(deflated) != 2 {
		t.Fatal(deflated, err)
	}
	checkHolds(t, filepath.Join(dir, "v7.3", "partial.mat"), deflated)

	angles := make([]float64, 9)
	for k := range angles {
		angles[k] = math.Pi / 4 * float64(k)
	}
	corner := rows(r{1, 2, 3, 4, 5}, r{2, 0, 0, 0, 0}, r{3, 0, 0, 0, 0})
	for name, want := range map[string]Variable{"testdouble": rows(angles), "testmatrix": corner, "testsparse": corner} {
		checkHolds(t, filepath.Join(dir, "v4", name+"_4.2c_SOL2.mat"), map[string]Variable{name: want})
	}
	vars, err := read(t, filepath.Join(dir, "big_endian.mat"), "spikes")
	if err != nil {
		t.Fatal(err)
	}
	m := vars["spikes"].Matrix
	checkEqual(t, rows(r{m.At(0, 0), m.At(0, 1), m.At(33, 63)}), rows(r{-3.914623624503103, -6.7657651330021364, -11.521198276477271}))
}

func TestRailInTwoFormats(t *testing.T) {
	path := testkit.Shared(t, "data/steel/rail_1357.mat")
	binary, err := read(t, path, "A", "E", "B", "C")
	if err != nil {
		t.Fatal(err)
	}
	text, err := read(t, strings.TrimSuffix(path, ".mat")+"_c60", "A", "E", "B", "C")
	if err != nil || len(text) != 4 {
		t.Fatal(len(text), err)
	}
	for name, v := range text {
		var a, b sparse.CSR
		b.Clone(binary[name].Matrix)
		a.Sub(v.Matrix, &b)
		if difference, size := floats.Norm(a.RawMatrix().Data, 2), floats.Norm(b.RawMatrix().Data, 2); !(difference <= 1e-15*size) {
			t.Errorf("%s differs by %g of %g", name, difference, size)
		}
	}
}
