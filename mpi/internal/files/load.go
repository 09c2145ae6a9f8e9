// Package files reads the SYSTEM of lorica-mpi and writes its OUT.
//
// The first rank does what the serial command does, and deals the parts out. From a
// PETSc binary file it takes only the shape, and each rank reads its own part.
package files

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/mpi/internal/world"
	"github.com/lorica-go/lorica/mpi/petsc"
)

// Ranks implements cli.Ranks.
type Ranks struct {
	World *world.World
	// Writing is held while a file is open.
	Writing sync.Mutex

	states int
}

// span is the indices from lo up to hi.
type span struct{ lo, hi int }

func (s span) size() int { return s.hi - s.lo }

// own returns the states of a rank.
func (r *Ranks) own(rank int) span {
	_, count := r.World.Rank()
	return span{r.states * rank / count, r.states * (rank + 1) / count}
}

// The variables whose rows are shared out, and those whose columns are. Each rank has all of the others.
var byRows, byColumns = []string{"A", "E", "B", "S", "L0"}, []string{"C", "Cf"}

// block returns the part of a variable that a rank holds.
func (r *Ranks) block(name string, rank, height, width int) (rows, cols span) {
	switch rows, cols = (span{0, height}), (span{0, width}); {
	case slices.Contains(byRows, name):
		rows = r.own(rank)
	case slices.Contains(byColumns, name):
		cols = r.own(rank)
	}
	return rows, cols
}

// hand is what the first rank deals to each.
type hand struct {
	N, M, Q int
	Parts   map[string]*csr.Matrix
	Files   map[string]*binaryFile
}

// Load implements cli.Ranks.
func (r *Ranks) Load(ctx context.Context, request system.Request, tol float64) (*system.System, error) {
	rank, count := r.World.Rank()
	var sys *system.System
	var whole hand
	if rank == 0 {
		var err error
		if sys, whole, err = r.readWhole(ctx, request); err != nil {
			return nil, err
		}
	}
	data, err := r.World.Deal(func(rank int) []byte { return r.encode(whole, rank) })
	if err != nil {
		return nil, err
	}
	var h hand
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&h); err != nil {
		return nil, err
	}
	if r.states = h.N; rank > 0 {
		sys = system.Sized(request, h.N, h.M, h.Q)
	}
	parts, err := r.readParts(h)
	if err := ranks.New(rank, count, 1, r.World.Sum).Agree(err); err != nil {
		return nil, err
	}
	A, E := parts["A"], parts["E"]
	for name, part := range parts {
		if name == "A" || name == "E" {
			part = nil
		}
		sys.Keep(name, part)
	}
	debug.FreeOSMemory()
	if sys.Pencil, err = petsc.NewPencil((*petsc.World)(r.World), A, E, tol); err != nil {
		return nil, sys.Explain(err)
	}
	sys.Ranks = ranks.New(rank, count, sys.Pencil.Dim(), r.World.Sum)
	debug.FreeOSMemory()
	return sys, nil
}

// readWhole reads all but the PETSc binary files, and refuses what ranks cannot solve.
func (r *Ranks) readWhole(ctx context.Context, request system.Request) (*system.System, hand, error) {
	h := hand{Parts: map[string]*csr.Matrix{}, Files: map[string]*binaryFile{}}
	request.Defer = standIn
	sys, err := system.Load(ctx, request)
	if err != nil {
		return nil, h, err
	}
	h.N, h.M, h.Q = sys.Dims()
	r.states = h.N
	switch _, count := r.World.Rank(); {
	case sys.IsStructure():
		return nil, h, ranks.Unsupported("a structure, given by M and K,")
	case sys.Varies():
		return nil, h, ranks.Unsupported("time-varying data")
	case sys.Matrix("J") != nil:
		return nil, h, ranks.Unsupported("the constraint J")
	case h.N < count:
		return nil, h, fmt.Errorf("%w: %d ranks are too many for %d states", lorica.ErrInput, count, h.N)
	}
	var faults check.Faults
	for _, name := range system.Names() {
		switch m := sys.Matrix(name).(type) {
		case nil:
		case *binaryFile:
			h.Files[name] = m
		default:
			h.Parts[name] = faults.Sparse(name, m)
		}
	}
	return sys, h, sys.Explain(faults.Err())
}

// standIn is system.Request.Defer.
func standIn(name, path string) mat.Matrix {
	f := inspect(path)
	switch {
	case f == nil:
	case slices.Contains(byRows, name) && f.Rows > 1, slices.Contains(byColumns, name) && f.Cols > 1:
		return f
	case slices.Contains(byColumns, name) && f.Entries < 0: // a vector is stored alike either way round
		f.Rows, f.Cols = 1, f.Rows
		return f
	}
	return nil
}

// encode returns the hand of a rank.
func (r *Ranks) encode(whole hand, rank int) []byte {
	h := whole
	h.Parts = map[string]*csr.Matrix{}
	for name, m := range whole.Parts {
		rows, cols := r.block(name, rank, m.Rows, m.Cols)
		h.Parts[name] = m.Select(rows.indices(), cols.indices())
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(h); err != nil {
		panic(err)
	}
	return data.Bytes()
}

func (s span) indices() []int {
	all := make([]int, s.size())
	for i := range all {
		all[i] = s.lo + i
	}
	return all
}

// readParts returns this rank's part of each variable.
func (r *Ranks) readParts(h hand) (map[string]mat.Matrix, error) {
	rank, _ := r.World.Rank()
	parts := map[string]mat.Matrix{}
	for _, name := range system.Names() {
		if m := h.Parts[name]; m != nil {
			parts[name] = m.Sparse()
		} else if f := h.Files[name]; f != nil {
			m, err := f.read(r.block(name, rank, f.Rows, f.Cols))
			if err != nil {
				return nil, err
			}
			parts[name] = m.Sparse()
		}
	}
	return parts, nil
}
