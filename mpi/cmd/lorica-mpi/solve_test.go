package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
)

func expectClose(t *testing.T, what string, got, want mat.Matrix, tol float64) {
	t.Helper()
	if e := testkit.RelErr(got, want); !(e <= tol) {
		t.Errorf("%s is off by %.1e, and %.1e is allowed", what, e, tol)
	}
}

func (r result) number(t *testing.T, key string) (v float64) {
	t.Helper()
	if err := json.Unmarshal(r.summary[key], &v); err != nil {
		t.Fatalf("%s: %v", key, err)
	}
	return v
}

func (r result) solution() *mat.Dense { return testkit.Mul(r.flat("L"), r.flat("D"), r.flat("L").T()) }

func TestReferenceGainsOfTheRail(t *testing.T) {
	t.Chdir(filepath.Join("..", "..", ".."))
	system := testkit.Shared(t, "data/steel/rail_5177.mat")
	reference := result{vars: readAll(t, testkit.Shared(t, "reference/rail_5177_exact.npz"))}
	for ranks := 1; ranks <= 3; ranks++ {
		got := solve(t, ranks, "lqr", system, "--horizon", "4500", "--steps", "45")
		var gains, wanted []mat.Matrix
		for i, at := range reference.vars["t"].Data {
			step := int(math.Round(at / 100))
			gains = append(gains, got.flat("K").Slice(7*step, 7*step+7, 0, 5177))
			wanted = append(wanted, reference.flat("K").Slice(7*i, 7*i+7, 0, 5177))
		}
		e := testkit.SeriesErr(gains, wanted)
		if t.Logf("%d ranks: error %.1e", ranks, e); !(e <= 1e-8) {
			t.Error("that is above the tolerance")
		}
	}
}

// oscillatory is a ring of lightly coupled rotations, with nonsymmetric A and E. Its poles are complex.
func oscillatory(n int) testkit.System {
	s := testkit.RandomSystem(1, n, 2, 1)
	A, E := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n {
		A.Set(i, i, -2-0.02*float64(i))
		A.Set(i, i^1, (5+0.2*float64(i/2))*float64(1-2*(i%2)))
		A.Set(i, (i+5)%n, 0.4)
		E.Set(i, i, 1)
		E.Set(i, (i+2)%n, 0.05)
	}
	s.A, s.E = A.ToCSR(), E.ToCSR()
	return s
}

func TestRanksAgreeOnAnOscillatoryModel(t *testing.T) {
	s := oscillatory(200)
	matrices := variablesOf(s)
	matrices["C"] = mat.DenseCopyOf(s.C.T()) // a Vec
	args := []string{"lqr", writePETSc(t, 4, matrices), "--horizon", "2", "--steps", "4", "--set", "Qf=0.5"}
	want := solve(t, 0, append(args, "--solver", "dense")...)
	for ranks := 1; ranks <= 3; ranks++ {
		got := solve(t, ranks, args...)
		expectClose(t, fmt.Sprint("K on ", ranks, " ranks"), got.flat("K"), want.flat("K"), 1e-8)
	}
	args = []string{"care", args[1], "--form", "filter"}
	expectClose(t, "the Kalman gain", solve(t, 2, args...).flat("K"), solve(t, 0, args...).flat("K"), 1e-8)
}

func TestEveryCommandWritesWhatTheSerialOneDoes(t *testing.T) {
	heat, wind := testkit.Grid{Side: 16}.System(1, 2, 2), testkit.Grid{Side: 16, Wind: 20, Skew: 0.3}.System(2, 2, 2)
	sparseOutputs := variablesOf(wind)
	sparseOutputs["C"], sparseOutputs["L0"] = mat.DenseCopyOf(wind.C.T()).T(), wind.B
	noMass := variablesOf(heat)
	delete(noMass, "E")
	for name, args := range map[string][]string{
		"lqr":           {"lqr", "model:heat3d:500", "--horizon", "1", "--steps", "3", "--set", "yref=1", "--set", "R=0.1"},
		"dre":           {"dre", writePETSc(t, 8, sparseOutputs), "--horizon", "0.1", "--steps", "3"},
		"dle":           {"dle", writePETSc(t, 4, noMass), "--horizon", "0.1", "--steps", "3", "--form", "filter"},
		"care":          {"care", writePETSc(t, 4, variablesOf(heat))},
		"unstable care": {"care", writePETSc(t, 4, variablesOf(testkit.Grid{Side: 16, Growth: 40}.System(3, 2, 2)))},
		"lyap":          {"lyap", writePETSc(t, 4, variablesOf(wind))},
	} {
		t.Run(name, func(t *testing.T) {
			got, want := solve(t, 2, args...), solve(t, 0, args...)
			for _, key := range []string{"n", "m", "q", "used", "defaults", "times"} {
				if !bytes.Equal(got.summary[key], want.summary[key]) {
					t.Errorf("the summary has %s = %s, and the serial one %s", key, got.summary[key], want.summary[key])
				}
			}
			if a, b := slices.Sorted(maps.Keys(got.summary)), slices.Sorted(maps.Keys(want.summary)); !slices.Equal(a, b) {
				t.Errorf("the summary has %v, and the serial one %v", a, b)
			}
			for name := range want.vars {
				switch _, has := got.vars[name]; {
				case !has && !strings.HasPrefix(name, "knots_"):
					t.Errorf("%s is missing", name)
				case name == "L":
					expectClose(t, "X", got.solution(), want.solution(), 2e-8)
				case name == "K" || name == "f" || name == "system":
					expectClose(t, name, got.flat(name), want.flat(name), 2e-8)
				}
			}
		})
	}
}

func TestAControllerSimulates(t *testing.T) {
	const system = "model:heat3d:500"
	cost := func(ranks int) float64 {
		var out, messages bytes.Buffer
		law := solve(t, ranks, "lqr", system, "--horizon", "1", "--steps", "2", "--set", "R=0.01", "--factored", "--controller")
		status := cli.Run(t.Context(), []string{"simulate", system, "--gains", law.path, "--set", "R=0.01", "--json"}, &out, &messages)
		if err := json.Unmarshal(out.Bytes(), &law.summary); status != 0 || err != nil || strings.Contains(out.String(), "edited") {
			t.Fatalf("simulate printed %s%s", &out, &messages)
		}
		return law.number(t, "cost")
	}
	if got, want := cost(3), cost(0); !(math.Abs(got-want) <= 1e-7*want) {
		t.Errorf("the law of three ranks costs %.10g, and the serial one %.10g", got, want)
	}
}

func TestOptionsPassThroughAndTheEstimateCoversIterativeSolves(t *testing.T) {
	args := []string{"lqr", "model:heat3d:1000", "--horizon", "1", "--steps", "3"}
	want := solve(t, 0, append(args, "--tol", "1e-11")...)
	for _, options := range []string{"--tol 1e-4", "-ksp_rtol 1e-3", "-pc_type lu", "-pc_type gamg"} {
		got := solve(t, 2, append(args, strings.Fields(options)...)...)
		expectClose(t, "K with "+options, got.flat("K"), want.flat("K"), min(2*got.number(t, "error_estimate"), got.number(t, "tol")))
	}
	for system, method := range map[string]string{"model:heat3d:300": "BoomerAMG", "model:convection:300": "mumps"} {
		j := command(t, 1, "lyap", system, "--tol", "1e-3", "-ksp_view")
		if err := j.Run(); err != nil || !strings.Contains(j.stdout.String(), method) {
			t.Errorf("%s was not solved by %s: %v: %s", system, method, err, &j.stderr)
		}
	}
}

func TestMultigridOnANonsymmetricModel(t *testing.T) {
	args := []string{"care", writePETSc(t, 4, variablesOf(testkit.Grid{Side: 12, Wind: 10, Skew: 0.3}.System(2, 1, 1)))}
	got := solve(t, 2, append(args, "-ksp_type", "gmres", "-pc_type", "hypre")...)
	expectClose(t, "K", got.flat("K"), solve(t, 0, args...).flat("K"), 1e-8)
}

func TestMemoryFallsWithTheRanks(t *testing.T) {
	testkit.Long(t)
	model := models.Heat3D(250_000)
	folder := writePETSc(t, 4, map[string]mat.Matrix{"A": model.A, "E": model.E, "B": model.B, "C": model.C})
	peak := func(ranks int, system string) (most float64) {
		report := filepath.Join(t.TempDir(), "peaks")
		j := newJob(t, "command", ranks, "time", "-a", "-o", report, "-f", "%M", self(t), "lqr", system, "--horizon", "1", "--steps", "4", "--tol", "1e-6")
		if err := j.Run(); err != nil {
			t.Fatalf("%v: %s", err, &j.stderr)
		}
		text, _ := os.ReadFile(report)
		for _, line := range strings.Fields(string(text)) {
			kib, _ := strconv.ParseFloat(line, 64)
			most = max(most, kib/1024)
		}
		return most
	}
	idle := peak(2, "model:heat3d:8")
	one, three := peak(1, folder)-idle, peak(3, folder)-idle
	if t.Logf("beyond %.0f MiB, one rank takes %.0f MiB and each of three %.0f MiB", idle, one, three); !(three > 0 && three < 0.45*one) {
		t.Error("that is not about a third")
	}
}

func TestSplit(t *testing.T) {
	args, options := split(strings.Fields("lqr my_model -o out_1.npz -pc_type gamg -ksp_monitor --set R=1 -pc_factor_shift_amount -1 --set A=-k_1.mtx -log_view"))
	if strings.Join(args, " ") != "lqr my_model -o out_1.npz --set R=1 --set A=-k_1.mtx" ||
		strings.Join(options, " ") != "-pc_type gamg -ksp_monitor -pc_factor_shift_amount -1 -log_view" {
		t.Errorf("lorica gets %q, and PETSc %q", args, options)
	}
}
