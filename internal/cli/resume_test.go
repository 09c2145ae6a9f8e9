package cli

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lorica-go/lorica/internal/testkit"
)

// tripwire is a progress bar that counts the reports of steps, and interrupts the
// run at one of them.
type tripwire struct {
	steps, limit int
	interrupt    context.CancelFunc
}

func (w *tripwire) Show(_ float64, format string, args ...any) {
	building := strings.HasPrefix(format, "t =") && (args[0] == 0.0 || args[0] == 2.0)
	if len(args) == 0 || building {
		return
	}
	if w.steps++; w.steps == w.limit {
		w.interrupt()
	}
}

func (*tripwire) Close() {}

// runUntil interrupts a command line at a step, or never if that is 0. It returns
// the number of steps that were taken.
func runUntil(t *testing.T, step int, line string) (outcome, int) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	wire := &tripwire{limit: step, interrupt: cancel}
	return command(ctx, wire, line), wire.steps
}

func TestResumingContinuesTheRun(t *testing.T) {
	s, m := plant(t)
	m.with(matrices{"times": row(0, 0.5, 2), "B_1": s.B, "B_2": testkit.Scale(2, s.B), "B_3": s.B}).save(t, "varying.mat")
	m.with(matrices{"times": row(0, 2), "E_1": s.E, "E_2": testkit.Scale(2, s.E)}).save(t, "mass.mat")
	m.with(matrices{"yref": row(1, 2, 3)}).save(t, "tracking.mat")
	for _, call := range []string{
		"lqr plant.mat --steps 20 --method bdf3 --solver adi",
		"lqr plant.mat --steps 20 --method ros2 --solver dense",
		"lqr plant.mat --steps 5 --rtol 1e-4 --method bdf5",
		"lqr plant.mat --rtol 1e-3 --method trapezoid",
		"lqr tracking.mat --steps 20 --method ros3 --controller",
		"lqr model:convection:200 --steps 4 --rtol 1e-3 --method ros3 --solver projection",
		"lqr mass.mat --steps 20 --method midpoint --solver rksm",
		"dre varying.mat --steps 4",
		"dre varying.mat --steps 20 --method bdf2",
		"dre varying.mat --steps 20 --method bdf3 --solver projection",
		"dle plant.mat --steps 20 --method bdf2 --solver eksm --form filter",
	} {
		line := call + " --horizon 2 -o "
		_, total := runUntil(t, 0, line+"whole.npz")
		first, _ := runUntil(t, total/4+1, line+"k.npz")
		first.expect(t, 130, line, "interrupted at t = ", "--resume k.partial.npz")
		second, _ := runUntil(t, total/4+1, line+"k.npz --resume k.partial.npz")
		second.expect(t, 130, line, "--resume k.partial.npz")
		last, rest := runUntil(t, 0, line+"k.npz --resume k.partial.npz")
		if last.status != 0 || rest > total/2+2 {
			t.Fatalf("%s: resuming took %d of %d steps: %+v", call, rest, total, last)
		}
		got, want := read(t, "k.npz"), read(t, "whole.npz")
		for _, name := range []string{"t", "step_t"} {
			if !slices.Equal(got[name].Data, want[name].Data) {
				t.Fatalf("%s: %s is %v, not %v", call, name, got[name].Data, want[name].Data)
			}
		}
		if _, has := want["K"]; has {
			below(t, call+": K", testkit.SeriesErr(got.gains(), want.gains()), 1e-8)
		}
		if _, has := want["L"]; has {
			below(t, call+": X", testkit.RelErr(got.solution(), want.solution()), 1e-8)
		}
		if f, has := want["f"]; has {
			below(t, call+": f", testkit.RelErr(got["f"].Matrix, f.Matrix), 1e-8)
		}
	}
}

func TestResumingOtherSolves(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, call := range []string{
		"care model:convection --solver adi",
		"care model:steel:500",
		"lyap model:steel:500",
		"lqr model:steel:500 --horizon 2 --steps 9",
		"dre model:steel:500 --horizon 2 --steps 9 --method ros1",
	} {
		succeed(t, call+" -o whole.mat")
		stopped, _ := runUntil(t, 3, call+" -o k.mat")
		stopped.expect(t, 130, call, "--resume k.partial.mat")
		succeed(t, call+" -o k.mat --resume k.partial.mat")
		got, want := read(t, "k.mat"), read(t, "whole.mat")
		if _, has := want["L"]; has {
			below(t, call, testkit.RelErr(got.solution(), want.solution()), 1e-5)
		} else {
			below(t, call, testkit.SeriesErr(got.gains(), want.gains()), 1e-8)
		}
	}
}

func TestResumingRefusesAnotherRun(t *testing.T) {
	plant(t)
	const line = "lqr plant.mat --horizon 2 --steps 20 --method bdf2"
	succeed(t, line+" -o k.npz")
	earlier, err := os.ReadFile("k.npz")
	if err != nil {
		t.Fatal(err)
	}
	stopped, _ := runUntil(t, 5, line+" -o k.npz")
	stopped.expect(t, 130, line)
	if now, err := os.ReadFile("k.npz"); err != nil || !slices.Equal(now, earlier) {
		t.Errorf("the interrupted run changed OUT (%v)", err)
	}
	saved := read(t, "k.partial.npz")
	if times := saved["t"].Data; len(times) != 6 || times[5] != 2 {
		t.Errorf("the saved gains are at %v", times)
	}
	refuse(t, 2, line+" --tol 1e-6 --resume k.partial.npz", "repeat those flags")
	refuse(t, 2, line+" --set R=2 --resume k.partial.npz", "another system")
	refuse(t, 2, line+" --resume k.npz", "not saved by an interrupted run")

	saved["resume_1"].Data[0]++
	saved.save(t, "edited.npz")
	refuse(t, 2, line+" --resume edited.npz", "has been changed")
}
