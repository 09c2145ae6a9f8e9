package cli

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/testkit"
)

func TestSummarySaysThatXIsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	const large, small = " model:diffusion:6500 --set C=1 --tol 1e-4", " model:diffusion:256 --set C=1 --tol 1e-4"
	for _, c := range []struct {
		job            string
		gainOnly, note bool
	}{
		{"care" + large, true, true},
		{"lqr model:diffusion:1600 --set C=1 --tol 1e-4 --horizon 1", true, true},
		{"lqr" + small + " --horizon 1 --gain-only", true, false},
		{"care" + small, false, false},
		{"care" + small + " --gain-only", true, false},
		{"dre" + small + " --horizon 1 --steps 2 --gain-only", true, false},
	} {
		summary := succeed(t, c.job+" -o k.npz")
		notes, _ := summary["notes"].([]any)
		if summary["gain_only"] != c.gainOnly || len(notes) > 0 != c.note {
			t.Errorf("%s: %v", c.job, summary)
		}
		if out := read(t, "k.npz"); out["K"].Name == "" || (out["L"].Name == "") != c.gainOnly {
			t.Errorf("%s wrote the wrong variables", c.job)
		}
	}
}

// The release gave both for every weight that it took.
func TestRegulatorGivesRankAndEigenvaluesWhereXIsCheap(t *testing.T) {
	t.Chdir(t.TempDir())
	const job = "lqr model:diffusion:225 --set C=1 --tol 1e-4 --horizon 1 --steps 1 -o k.npz"
	for _, flags := range []string{"", " --solver projection"} {
		summary := succeed(t, job+flags)
		if values := read(t, "k.npz")["eigenvalues"].Data; summary["rank"] != 225.0 || len(values) != 225 {
			t.Errorf("%q gives the rank %v and %d eigenvalues", flags, summary["rank"], len(values))
		}
	}
	refuse(t, 2, job+" --gain-only --controller", "--knots")
}

func TestEigenvaluesBesideGainsThatNeedNoX(t *testing.T) {
	testkit.Long(t)
	t.Chdir(t.TempDir())
	const job = " model:diffusion:1024 --set C=1 --horizon 0.01 --steps 1"
	summary := succeed(t, "lqr"+job+" -o k.npz")
	succeed(t, "dre"+job+" -o x.npz")
	values := read(t, "k.npz")["eigenvalues"].Data
	if summary["solver"] != "projection" || summary["rank"] != 1024.0 || len(values) != 1024 {
		t.Fatalf("there are %d eigenvalues, and the summary is %v", len(values), summary)
	}
	x := read(t, "x.npz")
	trace := 0.0
	for i, l := range x["L"].Data {
		trace += l * l * x["D"].Data[i%1024*1025]
	}
	if sum := floats.Sum(values); math.Abs(sum/trace-1) > 1e-8 {
		t.Errorf("the eigenvalues sum to %g, and the trace of X is %g", sum, trace)
	}
}
