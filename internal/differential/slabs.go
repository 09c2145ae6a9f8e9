package differential

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Handle, embedded in a public solution, lets the module reach its result, and exports nothing.
type Handle struct{ result *Result }

// Handle returns the handle of r.
func (r *Result) Handle() Handle { return Handle{r} }

func (h Handle) handled() *Result { return h.result }

// Slabs is the factored gains, with a W that is formed a few rows at a time and never held.
type Slabs struct {
	*spanned
	result *Result
}

// SlabsOf returns those of a solution that embeds a Handle. It returns nil if the handle is
// zero, the gains are stored at full size, or ranks would have to form them together.
func SlabsOf(solution interface{ handled() *Result }) *Slabs {
	r := solution.handled()
	if r == nil || r.reduced == nil || r.eq.Op.Ranks != nil {
		return nil
	}
	return &Slabs{spanInFrame(r.eq, r.reduced.frame, r.kts, truncation*r.plan.Tol), r}
}

// Ks returns the small factors.
func (s *Slabs) Ks() []dense.Mat { return s.ks }

// Dims returns the shape of W.
func (s *Slabs) Dims() (rows, cols int) { return s.basis.Cols, s.eq.Op.States() }

// From returns the next rows of W from the given one, in room unless that is empty.
func (s *Slabs) From(first int, room dense.Mat) dense.Mat {
	rows, cols := s.Dims()
	if rows = min(s.height(), rows-first); room.Empty() {
		room = dense.New(rows, cols)
	}
	s.result.Exclusively(func() { s.form(room.RowRange(0, rows), first) })
	return room.RowRange(0, rows)
}
