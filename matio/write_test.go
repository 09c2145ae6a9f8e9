package matio

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
)

// sliced supplies a dense variable through Slice.
func sliced(v Variable) Variable {
	return Variable{Shape: v.Shape, Slice: func(i int, dst []float64) error {
		copy(dst, v.Data[i*len(dst):])
		return nil
	}}
}

func TestRoundTrip(t *testing.T) {
	assembled := sparse.NewCOO(2, 3, []int{1, 0, 1, 0, 1, 1}, []int{2, 1, 0, 0, 1, 2}, []float64{2, -2, 4, 1.5, 5e-7, 4})
	padded := mat.NewDense(2, 4, []float64{9, 1.5, -2, 0, 9, 4, 5e-7, 6})
	awkward := rows(r{math.Pi, -math.MaxFloat64, 5e-324}, r{math.Inf(1), math.NaN(), 1e21})
	matrices, arrays := []string{"A.npz", "A.mat", "A.npy", "A.mtx", "A.csv", "folder"}, []string{"A.npz", "A.mat", "A.npy", "folder"}
	for name, c := range map[string]struct {
		v, want Variable
		files   []string
	}{
		"dense":       {plain, plain, matrices},
		"awkward":     {awkward, awkward, matrices},
		"counting":    {counting(5, 3), counting(5, 3), matrices},
		"wide":        {counting(3, 11000), counting(3, 11000), matrices[:2]},
		"view":        {Variable{Matrix: padded.Slice(0, 2, 1, 4)}, plain, matrices},
		"transposed":  {Variable{Matrix: mat.NewDense(3, 2, []float64{0, 3, 1, 4, 2, 5}).T()}, counting(2, 3), matrices},
		"sparse":      {Variable{Matrix: assembled}, plain, matrices},
		"sparse zero": {Variable{Matrix: sparse.NewCOO(1, 2, nil, nil, nil)}, rows(r{0, 0}), matrices},
		"sliced rows": {sliced(plain), plain, matrices},
		"stack":       {counting(4, 2, 3), counting(4, 2, 3), arrays},
		"sliced":      {sliced(counting(4, 2, 3)), counting(4, 2, 3), arrays},
		"four axes":   {counting(2, 3, 4, 5), counting(2, 3, 4, 5), arrays},
		"empty":       {full([]int{3, 0}), full([]int{3, 0}), arrays},
		"nil":         {Variable{Matrix: (*mat.Dense)(nil)}, full([]int{0, 0}), arrays},
		"scalar":      {full(nil, 7), full(nil, 7), []string{"A.npz", "A.npy"}},
		"vector":      {counting(3), counting(3, 1), []string{"A.mat", "A.mtx", "A.csv"}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, file := range c.files {
				path := filepath.Join(t.TempDir(), file)
				if err := WriteFile(t.Context(), path, named("A", c.v)); err != nil {
					t.Fatal(err)
				}
				checkHolds(t, path, map[string]Variable{"A": c.want})
				vars, _ := read(t, path, "A")
				_, stayed := vars["A"].Matrix.(*sparse.CSR)
				if name == "sparse" && stayed != (file != "A.npy" && file != "A.csv") {
					t.Errorf("%s holds a %T", file, vars["A"].Matrix)
				}
			}
		})
	}
}

func TestNamesBecomeIdentifiers(t *testing.T) {
	for _, file := range []string{"out.mat", "out.npz", "out"} {
		path := filepath.Join(t.TempDir(), file)
		if err := WriteFile(t.Context(), path, named("opts.tol", plain), named("../up", counting(2, 2))); err != nil {
			t.Fatal(err)
		}
		checkHolds(t, path, map[string]Variable{"opts_tol": plain, "x___up": counting(2, 2)})
	}
}

func checkListing(t *testing.T, dir string, want ...string) {
	t.Helper()
	files, err := os.ReadDir(dir)
	if err != nil || !slices.EqualFunc(files, want, func(f fs.DirEntry, name string) bool { return f.Name() == name }) {
		t.Errorf("the folder holds %v, want %v (%v)", files, want, err)
	}
}

func TestRefusedBeforeAnyWork(t *testing.T) {
	never := func(int, []float64) error { panic("called") }
	huge := Variable{Name: "K", Shape: []int{46, 7, 1_000_000}, Slice: never}
	wide := Variable{Name: "A", Matrix: sparse.NewCOO(1<<15, 1<<15, nil, nil, nil)}
	dir := t.TempDir()
	for _, c := range []struct {
		file, message string
		vars          []Variable
	}{
		{"o.mat", "2 GiB", []Variable{huge}},
		{"o.xls", "extension", nil},
		{"o.csv", "one matrix", []Variable{named("A", plain), named("B", plain)}},
		{"o.mtx", "3 dimensions", []Variable{huge}},
		{"o.csv", "in full", []Variable{wide}},
		{"o.npz", "two variables", []Variable{named("a.b", plain), named("a_b", plain)}},
		{"o.npz", "negative", []Variable{full([]int{-1})}},
	} {
		path := filepath.Join(dir, c.file)
		checkRefused(t, CheckWritable(path, c.vars...), c.message)
		checkRefused(t, WriteFile(t.Context(), path, c.vars...), c.message)
	}
	if err := CheckWritable(filepath.Join(dir, "o.mat"), huge); !errors.Is(err, lorica.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
	checkRefused(t, WriteFile(t.Context(), filepath.Join(dir, "o.npz"), full([]int{2, 2}, 1)), "needs 4 values")
	stale := Variable{Shape: plain.Shape, Data: plain.Data, Matrix: mat.NewDense(2, 3, nil)}
	checkRefused(t, WriteFile(t.Context(), filepath.Join(dir, "o.npz"), stale), "more than one")
	checkRefused(t, WriteFile(t.Context(), filepath.Join(dir, "o.npz"), wide, named("A_data", plain)), "A_data")
	for _, file := range []string{"o.npz", "folder"} {
		if err := CheckWritable(filepath.Join(dir, file), huge); err != nil {
			t.Error(err)
		}
		if err := CheckWritable(filepath.Join(dir, "missing", file)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("a missing folder gives %v", err)
		}
	}
	checkListing(t, dir)
}

func TestFailureKeepsTheEarlierFile(t *testing.T) {
	for _, file := range []string{"A.npz", "A.mat", "."} {
		for _, byContext := range []bool{false, true} {
			dir := folder(t, "A.mat", "old", "A.mtx", "old", "A.npz", "old")
			ctx, cancel := context.WithCancel(t.Context())
			want, calls := errors.New("no more"), 0
			if byContext {
				want = context.Canceled
			}
			failing := Variable{Name: "K", Shape: []int{100, 2, 10000}, Slice: func(i int, _ []float64) error {
				if calls++; i == 3 && !byContext {
					return want
				} else if i == 3 {
					cancel()
				}
				return nil
			}}
			if err := WriteFile(ctx, filepath.Join(dir, file), named("A", plain), failing); !errors.Is(err, want) || calls > 5 {
				t.Errorf("%s gives %v after %d slices", file, err, calls)
			}
			cancel()
			checkListing(t, dir, "A.mat", "A.mtx", "A.npz")
			for _, name := range []string{"A.mat", "A.mtx", "A.npz"} {
				if b, _ := os.ReadFile(filepath.Join(dir, name)); string(b) != "old" {
					t.Errorf("writing %s changed %s", file, name)
				}
			}
		}
	}
}

func TestReplacingKeepsLinkAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	dir := folder(t, "target.npz", "old")
	target, link := filepath.Join(dir, "target.npz"), filepath.Join(dir, "link.npz")
	if err := errors.Join(os.Chmod(target, 0o660), os.Symlink(target, link), WriteFile(t.Context(), link, named("A", plain))); err != nil {
		t.Fatal(err)
	}
	checkHolds(t, target, map[string]Variable{"A": plain})
	if info, err := os.Stat(target); err != nil || info.Mode() != 0o660 {
		t.Errorf("the file is now %v, %v", info, err)
	}
}

func TestStacksAreStreamed(t *testing.T) {
	stack := counting(64, 4, 16384)
	for _, file := range []string{"o.npz", "o.mat"} {
		for _, v := range []Variable{stack, sliced(stack)} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			err := WriteFile(t.Context(), filepath.Join(t.TempDir(), file), named("K", v))
			runtime.ReadMemStats(&after)
			if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > uint64(len(stack.Data)) {
				t.Errorf("%s: %d bytes allocated for %d numbers, %v", file, used, len(stack.Data), err)
			}
		}
	}
}

// The file is longer than the part that stays in memory, and its slices are large enough to
// be filled while others are written.
func TestALongStackComesBackWhole(t *testing.T) {
	stack, path := counting(35, 3, 44000), filepath.Join(t.TempDir(), "o.npz")
	if err := WriteFile(t.Context(), path, named("K", sliced(stack))); err != nil {
		t.Fatal(err)
	}
	if got, err := read(t, path, "K"); err != nil || !slices.Equal(got["K"].Data, stack.Data) {
		t.Errorf("the numbers differ (%v)", err)
	}
}
