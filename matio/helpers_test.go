package matio

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
)

// full returns a dense variable.
func full(shape []int, data ...float64) Variable { return Variable{Shape: shape, Data: data} }

func rows(values ...[]float64) Variable {
	return full([]int{len(values), len(values[0])}, slices.Concat(values...)...)
}

type r = []float64

func counting(shape ...int) Variable {
	n := 1
	for _, d := range shape {
		n *= d
	}
	data := make([]float64, n)
	for i := range data {
		data[i] = float64(i)
	}
	return full(shape, data...)
}

func named(name string, v Variable) Variable {
	v.Name = name
	return v
}

// checkEqual compares shapes and values exactly, through both Data and Matrix.
func checkEqual(t *testing.T, got, want Variable) {
	t.Helper()
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	views := [][]float64{}
	if got.Matrix != nil {
		views = append(views, mat.DenseCopyOf(got.Matrix).RawMatrix().Data)
	}
	if got.Data != nil || got.Matrix == nil {
		views = append(views, got.Data)
	}
	for _, values := range views {
		if !slices.Equal(got.Shape, want.Shape) || !slices.EqualFunc(values, want.Data, same) {
			t.Errorf("%s is %v %v, want %v %v", got.Name, got.Shape, values, want.Shape, want.Data)
			return
		}
	}
}

func checkRefused(t *testing.T, err error, words ...string) {
	t.Helper()
	if !errors.Is(err, lorica.ErrInput) && !errors.Is(err, lorica.ErrTooLarge) {
		t.Errorf("got the error %v, want one that blames the input and says %q", err, words)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

// folder creates files from pairs of a name and a content.
func folder(t testing.TB, pairs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(pairs, 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func read(t *testing.T, path string, names ...string) (map[string]Variable, error) {
	t.Helper()
	s, err := Open(t.Context(), path)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.Read(t.Context(), names...)
}

func checkHolds(t *testing.T, path string, want map[string]Variable) {
	t.Helper()
	for name, v := range want {
		got, err := read(t, path, name)
		if _, ok := got[name]; !ok || err != nil {
			t.Errorf("%s: %s was not read: %v", path, name, err)
			continue
		}
		checkEqual(t, got[name], v)
	}
}

// textCase is a file that holds want, or else is refused with a message.
type textCase struct {
	name, content string
	want          Variable
	message       string
}

func good(name, content string, want Variable) textCase {
	return textCase{name: name, content: content, want: want}
}

func bad(name, content, message string) textCase {
	return textCase{name: name, content: content, message: message}
}

func contents(cases []textCase) (all []string) {
	for _, c := range cases {
		all = append(all, c.content)
	}
	return all
}

func runTextCases(t *testing.T, file string, cases []textCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(folder(t, file, c.content), file)
			if c.message == "" {
				checkHolds(t, path, map[string]Variable{"A": c.want})
				return
			}
			_, err := read(t, path, "A")
			checkRefused(t, err, file, c.message)
		})
	}
}

// expanded returns v with its values in Data.
func expanded(v Variable) Variable {
	if v.Matrix == nil {
		return v
	}
	return full(v.Shape, mat.DenseCopyOf(v.Matrix).RawMatrix().Data...)
}
