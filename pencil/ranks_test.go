package pencil_test

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/pencil"
)

// meeting is where goroutines that stand for ranks take their sums. Ranks that come
// for different things panic, so that no fault is a hang.
type meeting struct {
	sync.Mutex
	wake   *sync.Cond
	parts  [][]float64
	what   []string
	waits  int
	round  int
	broken string
}

func (m *meeting) sum(rank int, what string, x []float64) {
	m.Lock()
	defer m.Unlock()
	m.parts[rank], m.what[rank] = x, fmt.Sprint(what, " of ", len(x))
	if m.waits++; m.waits == len(m.parts) {
		total := make([]float64, len(x))
		for r, part := range m.parts {
			if m.what[r] != m.what[rank] {
				m.broken = fmt.Sprint("the ranks are out of step: ", m.what)
				break
			}
			for i, v := range part {
				total[i] += v
			}
		}
		for _, part := range m.parts {
			copy(part, total)
		}
		m.waits, m.round = 0, m.round+1
		m.wake.Broadcast()
	} else {
		for round := m.round; round == m.round && m.broken == ""; {
			m.wake.Wait()
		}
	}
	if m.broken != "" {
		panic(m.broken)
	}
}

// rank holds the rows from lo to hi. The first rank does the work, on a whole pencil.
type rank struct {
	*meeting
	whole      pencil.Pencil
	id, lo, hi int
	// open counts the solvers that have not been released. before, if set, is called
	// at each solve, and may fail it.
	open   int
	before func() error
}

func (r *rank) Dim() int                 { return r.hi - r.lo }
func (r *rank) Rank() (int, int)         { return r.id, len(r.parts) }
func (r *rank) SumOverRanks(x []float64) { r.sum(r.id, "a sum", x) }
func (r *rank) Traits() pencil.Traits {
	return r.whole.(interface{ Traits() pencil.Traits }).Traits()
}

func (r *rank) rows(m mat.Matrix) *mat.Dense {
	_, cols := m.Dims()
	return mat.DenseCopyOf(mat.DenseCopyOf(m).Slice(r.lo, r.hi, 0, cols))
}

func (r *rank) cols(m mat.Matrix) *mat.Dense { return mat.DenseCopyOf(r.rows(m.T()).T()) }

// onFirst lets f change the whole blocks on the first rank. A block may be nil.
func (r *rank) onFirst(what string, f func(whole []*mat.Dense), blocks ...*mat.Dense) {
	whole := make([]*mat.Dense, len(blocks))
	each := func(do func(own, all *mat.Dense, i int)) {
		for i, b := range blocks {
			if b != nil {
				if whole[i] == nil {
					whole[i] = mat.NewDense(r.whole.Dim(), b.RawMatrix().Cols, nil)
				}
				do(whole[i].Slice(r.lo, r.hi, 0, b.RawMatrix().Cols).(*mat.Dense), whole[i], i)
			}
		}
	}
	each(func(own, all *mat.Dense, i int) {
		own.Copy(blocks[i])
		if r.sum(r.id, what, all.RawMatrix().Data); r.id > 0 {
			all.Zero()
		}
	})
	if r.id == 0 {
		f(whole)
	}
	each(func(own, all *mat.Dense, i int) {
		r.sum(r.id, what, all.RawMatrix().Data)
		blocks[i].Copy(own)
	})
}

func (r *rank) multiply(name string, mul func(dst, x *mat.Dense, trans bool), dst, x *mat.Dense, trans bool) {
	dst.Copy(x)
	r.onFirst(fmt.Sprint(name, trans), func(w []*mat.Dense) { mul(w[0], mat.DenseCopyOf(w[0]), trans) }, dst)
}

func (r *rank) MulA(dst, x *mat.Dense, trans bool) { r.multiply("A", r.whole.MulA, dst, x, trans) }
func (r *rank) MulE(dst, x *mat.Dense, trans bool) { r.multiply("E", r.whole.MulE, dst, x, trans) }

func (r *rank) Factor(ctx context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	s := &rankSolver{rank: r, name: fmt.Sprint(alpha, beta)}
	if r.sum(r.id, s.name, nil); r.id == 0 {
		var err error
		if s.inner, err = r.whole.Factor(context.WithoutCancel(ctx), alpha, beta); err != nil {
			return nil, err
		}
	}
	r.open++
	return s, nil
}

type rankSolver struct {
	*rank
	name     string
	inner    pencil.Solver
	released bool
}

func (s *rankSolver) Bytes() int64 { return int64(1000 * (1 + s.id)) }

func (s *rankSolver) PositiveDefinite() bool {
	return s.id > 0 || s.inner.(interface{ PositiveDefinite() bool }).PositiveDefinite()
}

func (s *rankSolver) ReleaseMemory() {
	s.sum(s.id, "the release of "+s.name, nil)
	s.open, s.released = s.open-1, true
}

func (s *rankSolver) Solve(re, im *mat.Dense, trans bool) (err error) {
	if s.released {
		panic("a solve after ReleaseMemory")
	}
	s.onFirst(fmt.Sprint(s.name, trans), func(w []*mat.Dense) { err = s.inner.Solve(w[0], w[1], trans) }, re, im)
	if s.before != nil && err == nil {
		err = s.before()
	}
	return err
}

// onRanks runs work on count ranks of unequal size, and returns what each does.
func onRanks[T any](t *testing.T, s testkit.System, count int, work func(r *rank) (T, error)) ([]T, []error) {
	t.Helper()
	whole, err := pencil.New(t.Context(), s.A, s.E)
	if err != nil {
		t.Fatal(err)
	}
	m := &meeting{parts: make([][]float64, count), what: make([]string, count)}
	m.wake = sync.NewCond(m)
	values, errs, n := make([]T, count), make([]error, count), whole.Dim()
	edge := func(id int) int { return id + (n-count)*id*id/(count*count) }
	var all sync.WaitGroup
	for id := range count {
		all.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("rank %d: %v\n%s", id, cause, debug.Stack())
					m.Lock()
					m.broken = fmt.Sprint(cause)
					m.wake.Broadcast()
					m.Unlock()
				}
			}()
			r := &rank{meeting: m, whole: whole, id: id, lo: edge(id), hi: edge(id + 1)}
			values[id], errs[id] = work(r)
			if r.sum(id, "the end", nil); r.open != 0 {
				t.Errorf("rank %d is left with %d solvers that were not released", id, r.open)
			}
		})
	}
	if all.Wait(); m.broken != "" {
		t.FailNow()
	}
	return values, errs
}

// joinedOn is onRanks for work that must succeed. It puts the ranks' columns side by side.
func joinedOn(t *testing.T, s testkit.System, count int, work func(r *rank) ([]*mat.Dense, error)) []*mat.Dense {
	t.Helper()
	parts, errs := onRanks(t, s, count, work)
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	for _, part := range parts[1:] {
		for i, m := range part {
			wider := new(mat.Dense)
			wider.Augment(parts[0][i], m)
			parts[0][i] = wider
		}
	}
	return parts[0]
}
