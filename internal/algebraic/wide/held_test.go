package wide_test

import (
	"fmt"
	"testing"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

func TestHeldInputAgreesWithTheDenseSolver(t *testing.T) {
	count := uint64(6)
	if testing.Short() {
		count = 2
	}
	for seed := range count {
		p := randomProblem(seed, 8)
		p.Horizon = min(p.Horizon, 0.5) // a sample magnifies rounding by the square of a mode's growth
		p.Sample = p.Horizon / 4
		t.Run(fmt.Sprint("lqr ", seed), func(t *testing.T) { bothWays(t, p) })
		if seed%2 == 1 {
			p.Sample /= 1e6
		}
		t.Run(fmt.Sprint("care ", seed), func(t *testing.T) { steadyBothWays(t, steady(p)) })
	}
}

func TestHeldInputTracks(t *testing.T) {
	p, _ := tracking()
	p.Sample = p.Horizon / 4
	narrow, whole := bothWays(t, p)
	if got := testkit.RelErr(narrow.Feedforward(), whole.Feedforward()); !(got <= 10*tol) {
		t.Errorf("the error of f is %.1e", got)
	}
}

func TestHeldInputOnAStructure(t *testing.T) {
	m := models.Cantilever(200)
	n, _ := m.B.Dims()
	p := lqr.Problem{A: m.A, E: m.E, B: m.B, Horizon: 0.01, Sample: 0.0025}
	bothWays(t, p)
	p.Q = energy(m)
	bothWays(t, p)
	p.Q = rough(testkit.Rand(1), n)
	steadyBothWays(t, steady(p))
}
