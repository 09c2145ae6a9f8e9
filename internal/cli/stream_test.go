package cli

import (
	"testing"

	"github.com/lorica-go/lorica/internal/testkit"
)

func TestStreamedFactorsAreTheWholeGains(t *testing.T) {
	t.Chdir(t.TempDir())
	const job = "lqr model:steel:400 --horizon 4500 --steps 45 "
	succeed(t, job+"-o whole.npz")
	whole := read(t, "whole.npz")
	for _, out := range []string{"factors.npz", "factors.mat"} {
		succeed(t, job+"--factored -o "+out)
		r := read(t, out)
		if rows := r["W"].Shape[0]; rows <= 64 {
			t.Errorf("a W of %d rows is one slab", rows)
		}
		below(t, "K", testkit.SeriesErr(r.gains(), whole.gains()), 1e-14)
		below(t, "the check", testkit.RelErr(r["check"].Matrix, whole["check"].Matrix), 1e-14)
		below(t, "the knots", testkit.RelErr(r["knots_W"].Matrix, whole["knots_W"].Matrix), 1e-14)
	}
}
