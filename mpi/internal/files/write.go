package files

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/matio"
)

// The variables of a result whose last index counts states, and the one whose first does.
var resultsByColumns, resultByRows = []string{"K", "W", "knots_W", "value_basis"}, "L"

// request names the slice of a variable, or the block of its rows, that the first rank
// wants next. A negative variable ends the writing.
type request struct{ Variable, Piece int64 }

// blockRows is the number of L's rows that are collected at a time.
const blockRows = 1 << 14

// Write implements cli.Ranks. The first rank writes, and asks the others for one piece
// at a time.
func (r *Ranks) Write(ctx context.Context, path string, vars []matio.Variable) error {
	if rank, _ := r.World.Rank(); rank > 0 {
		for {
			if more, err := r.exchange(vars, request{}, nil); !more {
				return err
			}
		}
	}
	r.Writing.Lock()
	wholes := slices.Clone(vars)
	for k := range wholes {
		wholes[k] = r.whole(ctx, vars, k)
	}
	err := func() error {
		defer r.Writing.Unlock()
		return matio.WriteFile(ctx, path, wholes...)
	}()
	if err == nil {
		_, err = r.exchange(vars, request{Variable: -1}, nil)
	}
	return err
}

func shapeOf(v matio.Variable) []int {
	if v.Matrix != nil {
		rows, cols := v.Matrix.Dims()
		return []int{rows, cols}
	}
	return slices.Clone(v.Shape)
}

// whole returns variable k with the parts of all ranks.
func (r *Ranks) whole(ctx context.Context, vars []matio.Variable, k int) matio.Variable {
	v := matio.Variable{Name: vars[k].Name, Shape: shapeOf(vars[k])}
	switch {
	case v.Name == resultByRows:
		v.Shape[0] = r.states
		var block []float64
		width, held := v.Shape[1], -1
		v.Slice = func(i int, dst []float64) (err error) {
			if piece := i / blockRows; piece != held {
				block, held = block[:0], piece
				err = r.fetch(ctx, vars, request{int64(k), int64(piece)}, func(_ int, part []float64) { block = append(block, part...) })
			}
			if err == nil {
				copy(dst, block[i%blockRows*width:])
			}
			return err
		}
	case slices.Contains(resultsByColumns, v.Name):
		v.Shape[len(v.Shape)-1] = r.states
		v.Slice = func(i int, dst []float64) error {
			return r.fetch(ctx, vars, request{int64(k), int64(i)}, func(rank int, part []float64) {
				own := r.own(rank)
				for row := range len(part) / own.size() {
					copy(dst[row*r.states+own.lo:][:own.size()], part[row*own.size():])
				}
			})
		}
	default:
		return vars[k]
	}
	return v
}

// fetch is exchange on the first rank. It gives up at the end of ctx, since the others may
// be gone by then, and the unfinished file must still be removed.
func (r *Ranks) fetch(ctx context.Context, vars []matio.Variable, q request, take func(rank int, part []float64)) error {
	done := make(chan error, 1)
	go func() {
		_, err := r.exchange(vars, q, take)
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// exchange serves the first rank's request, and reports whether more will follow.
func (r *Ranks) exchange(vars []matio.Variable, q request, take func(rank int, part []float64)) (more bool, err error) {
	asked, err := binary.Append(nil, binary.LittleEndian, q)
	if err == nil {
		asked, err = r.World.Deal(func(int) []byte { return asked })
	}
	if err == nil {
		_, err = binary.Decode(asked, binary.LittleEndian, &q)
	}
	if err != nil || q.Variable < 0 {
		return false, err
	}
	if int(q.Variable) >= len(vars) {
		return false, fmt.Errorf("the ranks have different results: this one has only %d variables", len(vars))
	}
	own, err := r.piece(vars[q.Variable], int(q.Piece))
	if err == nil {
		err = r.World.Collect(recast[byte](own), func(rank int, part []byte) { take(rank, recast[float64](part)) })
	}
	return err == nil, err
}

// piece returns this rank's share of slice i of v, or of block i of its rows.
func (r *Ranks) piece(v matio.Variable, i int) ([]float64, error) {
	switch {
	case v.Name == resultByRows:
		rank, _ := r.World.Rank()
		own := r.own(rank)
		var rows []float64
		for row := max(own.lo, i*blockRows); row < min(own.hi, (i+1)*blockRows) && v.Matrix != nil; row++ {
			rows = append(rows, mat.Row(nil, row-own.lo, v.Matrix)...)
		}
		return rows, nil
	case v.Matrix != nil:
		return mat.Row(nil, i, v.Matrix), nil
	}
	slice := make([]float64, v.Shape[1]*v.Shape[2])
	return slice, v.Slice(i, slice)
}

// recast views numbers as bytes, or those as numbers again.
func recast[To, From byte | float64](x []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(From(0)))/int(unsafe.Sizeof(To(0))))
}
