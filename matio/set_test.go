package matio

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// workspace returns a file of scalars: the k-th name has the value k+1.
func workspace(t *testing.T, names string) string {
	var b strings.Builder
	for k, name := range strings.Fields(names) {
		// A dot in a name makes it a field, just as nesting does.
		fmt.Fprintf(&b, "# name: %s\n# type: scalar\n%d\n", name, k+1)
	}
	return filepath.Join(folder(t, "w.txt", b.String()), "w.txt")
}

func TestLookup(t *testing.T) {
	const absent, refused = 0, -1
	for _, c := range []struct {
		file, name string
		want       float64
	}{
		{"A b", "B", 2},
		{"A b B", "B", 3},
		{"A QF qf", "Qf", refused},
		{"A B", "E", absent},
		{"sys.A sys.b", "B", 2},
		{"sys.A R", "R", 2},
		{"all.sys.A all.sys.E", "E", 2},
		{"sys.A sys.B B", "B", refused},
		{"A opts.R", "R", absent},
		{"sys.A opts.R", "R", absent},
		{"A opts.R", "opts.R", 2},
		{"weights.R", "R", 1},
		{"one.R two.R", "R", refused},
		{"one.A two.A", "A", refused},
		{"P.A P.aux.E", "E", 2},
		{"P.A P.b P.aux.B", "B", 3},
		{"P.A other.aux.E", "E", absent},
		{"sys.M sys.K opts.R", "R", absent},
		{"A rom.A rom.E", "A", 1},
		{"A rom.A rom.E", "E", refused},
		{"one.A two.A two.E", "E", refused},
	} {
		vars, err := read(t, workspace(t, c.file), c.name)
		got := float64(absent)
		if v, ok := vars[c.name]; ok {
			got = v.Data[0]
		}
		if err != nil {
			got = refused
			checkRefused(t, err, "w.txt", c.name)
		}
		if got != c.want {
			t.Errorf("%s in {%s} is %v, want %v (%v)", c.name, c.file, got, c.want, err)
		}
	}
}

func TestNames(t *testing.T) {
	path := workspace(t, "sys.A sys.B B opts.tol \x1b[31m")
	want := []string{"A", "sys.B", "B", "opts.tol", `\x1b[31m`}
	s, err := Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if got := s.Names(); !slices.Equal(got, want) {
		t.Errorf("Names gives %q, want %q", got, want)
	}
	vars, err := ReadFile(t.Context(), path)
	if err != nil || !slices.EqualFunc(vars, want, func(v Variable, name string) bool { return v.Name == name }) {
		t.Errorf("ReadFile gives %v, %v", vars, err)
	}
}

func TestFolder(t *testing.T) {
	dir := folder(t, "A.mtx.gz", gzipped(twoByThree), "b.CSV", plainCSV, "b.xlsx", "PK", "C.npy", fixtures(t, "A.npy")[0],
		"S.mat", fixtures(t, "v7.mat")[0], "x0", "7", "R.png", "\x00", "A.m", "A = 1;", "._A.mtx", "\x00", "notes.txt", "some words")
	checkHolds(t, dir, map[string]Variable{"A": plain, "B": plain, "C": plain, "S": sampleSparse, "x0": rows(r{7})})
	if vars, err := read(t, dir, "R", "E"); len(vars) != 0 || err != nil {
		t.Errorf("absent variables give %v, %v", vars, err)
	}
	if vars, err := ReadFile(t.Context(), dir); len(vars) != 5 || err != nil {
		t.Errorf("the whole folder gives %d variables, %v", len(vars), err)
	}

	dir = folder(t, "A.mtx", twoByThree, "A.csv", plainCSV, "B.csv", plainCSV, "E.xlsx", "\xd0\xcf\x11\xe0", "Q.mat", fixtures(t, "v7.mat")[0], "yref.txt", "1 x")
	checkHolds(t, dir, map[string]Variable{"B": plain})
	_, err := read(t, dir, "A", "E", "Q")
	checkRefused(t, err, "A.mtx", "A.csv", "E.xlsx", "CSV", "none is named Q")

	_, err = ReadFile(t.Context(), folder(t, "B.csv", plainCSV, "yref.txt", "1 x"))
	checkRefused(t, err, "yref.txt")
}

func TestPrefix(t *testing.T) {
	dir := folder(t, "m.A", twoByThree, "m_B.csv", plainCSV, "m.C.mtx.gz", gzipped(twoByThree), "m-x0.txt", "7", "ms.csv", "1", "m.mat", "broken")
	prefix := filepath.Join(dir, "m")
	checkHolds(t, prefix, map[string]Variable{"A": plain, "B": plain, "C": plain, "x0": rows(r{7})})
	checkHolds(t, prefix+"_", map[string]Variable{"B": plain})
	if vars, err := ReadFile(t.Context(), prefix); len(vars) != 4 || err != nil {
		t.Errorf("the prefix gives %d variables, %v", len(vars), err)
	}
	for _, missing := range []string{"other", "ms", "m.C.mtx", "nowhere/m"} {
		if _, err := Open(t.Context(), filepath.Join(dir, missing)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s gives %v", missing, err)
		}
	}
}

func TestReadingIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, path := range []string{"testdata/v7.mat", "testdata/octave.txt", folder(t, "other.txt", plainCSV)} {
		if _, err := ReadFile(ctx, path); !errors.Is(err, context.Canceled) {
			t.Errorf("%s gives %v", path, err)
		}
	}
}
