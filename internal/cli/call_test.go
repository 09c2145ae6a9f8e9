package cli

import (
	"context"
	"math"
	"os"
	"runtime/debug"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lorica-go/lorica/internal/cli/display"
)

func TestWrongCalls(t *testing.T) {
	plant(t)
	if err := os.Mkdir("folder.npz", 0o777); err != nil {
		t.Fatal(err)
	}
	const lqr = "lqr plant.mat --horizon 1 "
	for line, phrase := range map[string]string{
		"lqq":                                  "lqr",
		"lqr":                                  "SYSTEM is missing",
		"lqr plant.mat":                        "--horizon is missing",
		"lqr none.mat --horizon 1":             "none.mat",
		"lqr model:none --horizon 1":           "steel",
		"lqr model:steel:0 --horizon 1":        "whole number",
		"lqr model:steel:big --horizon 1":      "whole number",
		"lqr model:steel:1e30 --horizon 1":     "at most",
		lqr + "extra":                          "extra",
		lqr + "--horizon 0":                    "--horizon",
		lqr + "--horizon -1":                   "--horizon",
		lqr + "--horizon nan":                  "--horizon",
		lqr + "--horizon inf":                  "--horizon",
		lqr + "--horizon 1e200":                "--horizon",
		lqr + "--horizon soon":                 "--horizon takes a number",
		lqr + "--steps 0":                      "--steps",
		lqr + "--steps -3":                     "--steps",
		lqr + "--steps 2.5":                    "--steps takes a whole number",
		lqr + "--steps 1e30":                   "--steps may be at most",
		lqr + "--tol 0":                        "--tol",
		lqr + "--tol nan":                      "--tol",
		lqr + "--tol 2":                        "--tol",
		lqr + "--rtol -1":                      "--rtol",
		lqr + "--method bdf7":                  "bdf6",
		lqr + "--method flow --solver adi":     "--solver",
		lqr + "--solver radi":                  "projection",
		lqr + "--form filter":                  "dre",
		lqr + "--form dual":                    "control or filter",
		lqr + "--resume=":                      "--resume",
		lqr + "-o k.csv":                       ".npz or .mat",
		lqr + "--output=":                      ".npz or .mat",
		lqr + "-o none/k.npz":                  "none/k.npz",
		lqr + "-o folder.npz":                  "folder.npz",
		lqr + "-o ./plant.mat":                 "replace the input",
		"dle plant.mat --horizon 1 --factored": "--factored",
		"care plant.mat --horizon 1":           "--horizon",
		"care plant.mat --solver smith":        "radi",
		"lyap plant.mat --solver projection":   "smith",
		"model steel":                          "-o OUT",
		"model steel --size 0 -o m.mat":        "--size",
		"model steel --size 1e12 -o m.mat":     "at most",
		"model steel -o m.csv":                 "one matrix",
		"convert plant.mat":                    "OUT is missing",
		"convert plant.mat plant.mat":          "replace the input",
		"convert plant.mat plant.xls":          "extension",
	} {
		refuse(t, 2, line, phrase)
	}
	expectFiles(t, "plant.mat", "folder.npz")
	if got := command(t.Context(), noBar, ""); got.status != 2 || !strings.Contains(got.stderr, "lqr") {
		t.Errorf("with no command: %+v", got)
	}
}

func TestWholeNumbersAreDecimal(t *testing.T) {
	plant(t)
	for _, steps := range []string{"10", "010", "1e1"} {
		if times := succeed(t, "dle plant.mat --horizon 1 --steps "+steps)["times"]; times != 11.0 {
			t.Errorf("--steps %s gave %v times", steps, times)
		}
	}
}

func TestJobsThatCannotFit(t *testing.T) {
	t.Chdir(t.TempDir())
	const job = "lqr model:steel --horizon 1 "
	refuse(t, 2, job+"--steps 1e6 -o k.npz", "limit", "--factored")
	refuse(t, 2, job+"--steps 3e4 -o k.mat", "--factored")
	refuse(t, 2, "lyap model:convection:10000 --set C=1", "low rank")

	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 30))
	refuse(t, 2, job+"--steps 1e6 --factored -o k.npz", "GiB", "fewer --steps")
	refuse(t, 2, job+"--steps 2e4 --solver adi", "GiB", "fewer --steps")
	refuse(t, 2, "model steel --size 1e7 -o m.npz", "GiB", "smaller size")
	writeText(t, "vast/A.mtx", "%%MatrixMarket matrix coordinate real general\n2000000 2000000 1\n1 1 -1\n")
	refuse(t, 2, "lyap vast", "2000000 states", "GiB")
	expectFiles(t, "vast")
}

// watcher stands in for the progress bar.
type watcher func(fraction float64)

// Show passes on the reports of a solver, which are those with figures.
func (w watcher) Show(fraction float64, _ string, args ...any) {
	if len(args) > 1 {
		w(fraction)
	}
}

func (watcher) Close() {}

func TestPanicBecomesOneMessage(t *testing.T) {
	plant(t)
	const line = "lqr plant.mat --horizon 1"
	command(t.Context(), watcher(func(float64) { panic("first\nsecond") }), line).expect(t, 1, line, "internal error: first;")
}

func TestQuietShowsNoProgress(t *testing.T) {
	plant(t)
	for flag, want := range map[string]bool{"": true, "--quiet": false} {
		shown := false
		command(t.Context(), watcher(func(float64) { shown = true }), "lqr plant.mat --horizon 1 "+flag)
		if shown != want {
			t.Errorf("with %q, progress shown: %v", flag, shown)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, cmd := range new(app).root().Commands() {
		got := command(t.Context(), noBar, cmd.Name()+" --help")
		if got.status != 0 || !strings.Contains(got.stdout, "lorica "+cmd.Name()) || cmd.Name() != "version" && cmd.Example == "" {
			t.Errorf("the help of %s is %+v", cmd.Name(), got)
		}
	}
	if summary := succeed(t, "version"); summary["version"] == "" || summary["format_version"] != 1.0 {
		t.Errorf("version: %v", summary)
	}
}

func TestJSONHoldsNoNaN(t *testing.T) {
	var (
		s   display.Summary
		out strings.Builder
	)
	s.Float("a", math.NaN())
	s.Float("b", math.Inf(-1))
	s.Text("c", "\"\n")
	if err := s.Write(&out, true); err != nil || out.String() != `{"a": null, "b": null, "c": "\"\\n"}`+"\n" {
		t.Errorf("got %s, %v", out.String(), err)
	}
}

func TestDeafWorkIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		release, begun := make(chan struct{}), time.Now()
		defer close(release)
		_, err := promptly(ctx, func() (int, error) {
			<-release
			return 1, nil
		})
		if waited := time.Since(begun); !interrupted(ctx, err) || waited != time.Minute+grace {
			t.Errorf("got %v after %v", err, waited)
		}
	})
}
