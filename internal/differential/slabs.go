package differential

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Slabs is the factored gains, with a W that is formed a few rows at a time and never held.
type Slabs struct {
	*spanned
	result *Result
}

// Streams reports whether r offers Slabs. Ranks would have to form them together.
func (r *Result) Streams() bool { return r.Flows() && r.reduced != nil && r.eq.Op.Ranks == nil }

// GainSlabs is FactoredGains in slabs.
func (r *Result) GainSlabs() *Slabs { return r.LiftSlabs(r.kts, truncation*r.plan.Tol) }

// LiftSlabs is LiftGains in slabs.
func (r *Result) LiftSlabs(kts []dense.Mat, tol float64) *Slabs {
	r.mu.Lock()
	defer r.mu.Unlock()
	return &Slabs{spanInFrame(r.eq, r.reduced.frame, kts, tol), r}
}

// Ks returns the small factors.
func (s *Slabs) Ks() []dense.Mat { return s.ks }

// Dims returns the shape of W.
func (s *Slabs) Dims() (rows, cols int) { return s.basis.Cols, s.eq.Op.States() }

// From returns the next rows of W from the given one, in room if that is large enough.
func (s *Slabs) From(first int, room dense.Mat) dense.Mat {
	rows, cols := s.Dims()
	if rows = min(s.height(), rows-first); room.Rows < rows {
		room = dense.New(rows, cols)
	}
	s.result.Exclusively(func() { s.form(room.RowRange(0, rows), first) })
	return room.RowRange(0, rows)
}
