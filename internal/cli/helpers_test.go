package cli

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

// outcome is what a run of the command left behind.
type outcome struct {
	status         int
	stdout, stderr string
}

// command runs a command line whose words hold no spaces.
func command(ctx context.Context, bar progress, line string) outcome {
	var stdout, stderr strings.Builder
	a := &app{stdout: &stdout, stderr: &stderr, started: time.Now(), bar: bar}
	status := a.main(ctx, strings.Fields(line))
	return outcome{status, stdout.String(), stderr.String()}
}

var noBar *display.Bar

// succeed runs a command line with --json, and returns the summary.
func succeed(t *testing.T, line string) map[string]any {
	t.Helper()
	got := command(t.Context(), noBar, line+" --json")
	if got.status != 0 || got.stderr != "" {
		t.Fatalf("lorica %s: status %d: %s", line, got.status, got.stderr)
	}
	var summary map[string]any
	if err := json.Unmarshal([]byte(got.stdout), &summary); err != nil {
		t.Fatalf("lorica %s printed %q: %v", line, got.stdout, err)
	}
	return summary
}

// refuse runs a command line that must fail with one message that holds the phrases.
func refuse(t *testing.T, status int, line string, phrases ...string) {
	t.Helper()
	command(t.Context(), noBar, line).expect(t, status, line, phrases...)
}

func (got outcome) expect(t *testing.T, status int, line string, phrases ...string) {
	t.Helper()
	if got.status != status || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 {
		t.Errorf("lorica %s: want status %d and one message, got %+v", line, status, got)
		return
	}
	for _, phrase := range phrases {
		if !strings.Contains(got.stderr, phrase) {
			t.Errorf("lorica %s: %q is not in %s", line, phrase, got.stderr)
		}
	}
}

// matrices are the variables of a system.
type matrices map[string]mat.Matrix

func (m matrices) with(more matrices) matrices {
	all := matrices{}
	for _, part := range []matrices{m, more} {
		for name, value := range part {
			if all[name] = value; value == nil {
				delete(all, name)
			}
		}
	}
	return all
}

func (m matrices) save(t *testing.T, path string, more ...matio.Variable) {
	t.Helper()
	for name, value := range m {
		more = append(more, matio.Variable{Name: name, Matrix: value})
	}
	if err := matio.WriteFile(t.Context(), path, more...); err != nil {
		t.Fatal(err)
	}
}

func number(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }

func row(v ...float64) *mat.Dense { return mat.NewDense(1, len(v), v) }

// plant moves to an empty folder, and saves there as plant.mat a system with 6
// states, 2 inputs and 3 outputs.
func plant(t *testing.T) (testkit.System, matrices) {
	t.Helper()
	t.Chdir(t.TempDir())
	s := testkit.RandomSystem(1, 6, 2, 3)
	m := matrices{"A": s.A, "E": s.E, "B": s.B, "C": s.C}
	m.save(t, "plant.mat")
	return s, m
}

// result is the variables of a file.
type result map[string]matio.Variable

func read(t *testing.T, path string) result {
	t.Helper()
	vars, err := matio.ReadFile(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	r := result{}
	for _, v := range vars {
		r[v.Name] = v
	}
	return r
}

func (r result) series(name string) []*mat.Dense {
	var all []*mat.Dense
	v := r[name]
	for slice := range slices.Chunk(v.Data, v.Shape[1]*v.Shape[2]) {
		all = append(all, mat.NewDense(v.Shape[1], v.Shape[2], slice))
	}
	return all
}

// gains returns K, from its factors if need be.
func (r result) gains() []*mat.Dense {
	if _, whole := r["K"]; whole {
		return r.series("K")
	}
	all := r.series("Ks")
	for i, Ks := range all {
		all[i] = testkit.Mul(Ks, r["W"].Matrix)
	}
	return all
}

func (r result) solution() *mat.Dense {
	return testkit.Mul(r["L"].Matrix, r["D"].Matrix, r["L"].Matrix.T())
}

func below(t *testing.T, what string, miss, limit float64) {
	t.Helper()
	if !(math.Abs(miss) <= limit) {
		t.Errorf("%s is off by %.2g, more than %g", what, miss, limit)
	}
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// expectFiles checks that the working folder holds exactly the named files.
func expectFiles(t *testing.T, want ...string) {
	t.Helper()
	got, err := filepath.Glob("*")
	if slices.Sort(want); err != nil || !slices.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v (%v)", got, want, err)
	}
}
