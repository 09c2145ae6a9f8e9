package course

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Thinner passes on, as outputs, as few points of a stream as lets straight
// lines between them reproduce the others.
type Thinner struct {
	// Measure maps a point, linearly, to the matrix whose error counts.
	Measure func(Point) dense.Mat
	// Tol bounds that error, relative to the larger of Scale and the largest
	// measure so far.
	Tol, Scale float64
	Emit       func(Point) error

	// since holds the last point emitted and those after it, of which the last is held.
	since []measured
	held  Point
}

type measured struct {
	t     float64
	value dense.Mat
}

// longestRun bounds the points that one line replaces, and so the work of each Add.
const longestRun = 64

// Add takes the next point.
func (t *Thinner) Add(p Point) error {
	next := measured{p.T, t.Measure(p)}
	t.Scale = max(t.Scale, next.value.Norm())
	p.Output = true
	if len(t.since) == 0 {
		t.since = []measured{next}
		return t.Emit(p)
	}
	if len(t.since) > longestRun || !t.fits(next) {
		if err := t.Flush(); err != nil {
			return err
		}
	}
	t.since, t.held = append(t.since, next), p
	return nil
}

// Flush emits the latest point, if that has not been done.
func (t *Thinner) Flush() error {
	if len(t.since) < 2 {
		return nil
	}
	t.since = t.since[len(t.since)-1:]
	return t.Emit(t.held)
}

func (t *Thinner) fits(end measured) bool {
	start := t.since[0]
	for _, between := range t.since[1:] {
		share := (between.t - start.t) / (end.t - start.t)
		miss := between.value.Clone()
		miss.AddScaled(share-1, start.value)
		miss.AddScaled(-share, end.value)
		if miss.Norm() > t.Tol*t.Scale {
			return false
		}
	}
	return true
}
