package cli

import (
	"fmt"
	"strings"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
)

// describeSystem begins a summary with the system's sizes and notes.
func describeSystem(sys *system.System) *display.Summary {
	s := new(display.Summary)
	n, m, q := sys.Dims()
	var sizes []string
	for _, d := range []struct {
		key, noun string
		size      int
	}{{"n", "state", n}, {"m", "input", m}, {"q", "output", q}} {
		if d.size > 0 {
			s.Int(d.key, d.size)
			sizes = append(sizes, count(d.size, d.noun))
		}
	}
	if len(sizes) > 0 {
		s.Line("system", "%s", strings.Join(sizes, ", "))
	}
	sys.Summarize(s)
	s.Note(sys.Notes...)
	return s
}

// count returns "1 state" or "2 states".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func describeWork(s *display.Summary, iterations, factorizations, solves int) {
	s.Int("iterations", iterations)
	s.Int("factorizations", factorizations)
	s.Int("solves", solves)
	work := count(factorizations, "factorisation") + ", " + count(solves, "solve")
	if iterations > 0 {
		work = count(iterations, "iteration") + ", " + work
	}
	s.Line("work", "%s", work)
}
