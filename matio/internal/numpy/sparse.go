package numpy

import (
	"context"
	"math"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// parts are the members that make up a sparse matrix, by their names in
// scipy.sparse.save_npz.
type parts map[string]member

var partNames = []string{"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"}

// takeSparse removes the members of sparse matrices and returns their entries.
// save_npz stores one nameless matrix; the members of a matrix A among other
// variables are A_format, A_data and so on.
func takeSparse(ctx context.Context, names []string, members map[string]member) []array.Entry {
	var entries []array.Entry
	for _, name := range names {
		prefix, ok := strings.CutSuffix(name, "data")
		if !ok || prefix != "" && !strings.HasSuffix(prefix, "_") {
			continue
		}
		p := parts{}
		for _, part := range partNames {
			if m, ok := members[prefix+part]; ok {
				p[part] = m
			}
		}
		indexed := p.has("indptr") || p.has("row") && p.has("col") || p.has("format") && (p.has("coords") || p.has("offsets"))
		if !p.has("data") || !indexed {
			continue
		}
		for part := range p {
			delete(members, prefix+part)
		}
		entry := p["data"].entry(ctx, strings.TrimSuffix(prefix, "_"))
		switch {
		case !p.has("format") || !p.has("shape"):
			entry.Load, entry.Unusable = nil, "a sparse matrix that lacks its format or its shape; save it with scipy.sparse.save_npz or scipy.io.savemat"
		case entry.Unusable == "":
			entry.Load = p.load
		}
		entries = append(entries, entry)
	}
	return entries
}

func (p parts) has(name string) bool {
	_, ok := p[name]
	return ok
}

// format returns "csr" or the like, which is stored as bytes or as UTF-32.
func (p parts) format(ctx context.Context) (string, error) {
	_, s, err := p["format"].open(ctx)
	if err != nil {
		return "", err
	}
	b, err := s.Header(s.Left)
	if err != nil {
		return "", err
	}
	return strings.ReplaceAll(string(b), "\x00", ""), s.Finish()
}

// indices reads members that hold integers.
func (p parts) indices(ctx context.Context, names ...string) ([][]int, error) {
	out := make([][]int, len(names))
	for k, name := range names {
		if !p.has(name) {
			return nil, array.Invalid("the sparse matrix lacks its array %q", name)
		}
		a, err := p[name].load(ctx)
		if err != nil {
			return nil, err
		}
		out[k] = make([]int, len(a.Data))
		for i, x := range a.Data {
			if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
				return nil, array.Invalid("the array %q of the sparse matrix holds %g, which is no index", name, x)
			}
			out[k][i] = int(x)
		}
	}
	return out, nil
}

func (p parts) load(ctx context.Context) (*array.Array, error) {
	format, err := p.format(ctx)
	if err != nil {
		return nil, err
	}
	names := map[string][]string{
		"csr": {"indptr", "indices"}, "csc": {"indptr", "indices"}, "bsr": {"indptr", "indices"},
		"coo": {"row", "col"}, "dia": {"offsets"},
	}[format]
	if names == nil {
		return nil, array.Invalid("the sparse format %s is unknown; save the matrix as CSR", array.Quote(format))
	}
	if format == "coo" && p.has("coords") {
		names = []string{"coords"}
	}
	index, err := p.indices(ctx, append(names, "shape")...)
	if err != nil {
		return nil, err
	}
	data, err := p["data"].load(ctx)
	if err != nil {
		return nil, err
	}
	return assemble(format, index[len(names)], index[:len(names)], data)
}

func assemble(format string, shape []int, index [][]int, data *array.Array) (*array.Array, error) {
	if format == "coo" && len(index) == 1 { // coords: one row for each axis
		coords := index[0]
		index = [][]int{coords[:len(coords)/2], coords[len(coords)/2:]}
		if len(shape) == 1 {
			index = [][]int{make([]int, len(coords)), coords}
		}
	}
	if len(shape) == 1 {
		shape = []int{1, shape[0]}
	}
	if len(shape) != 2 {
		return nil, array.Invalid("a sparse array has %d dimensions; lorica reads sparse matrices and vectors", len(shape))
	}
	rows, cols := shape[0], shape[1]
	if err := array.CheckDims(rows, cols); err != nil {
		return nil, err
	}
	switch format {
	case "csr":
		return array.FromRows(rows, cols, array.Compressed{Ptr: index[0], Ind: index[1], Val: data.Data})
	case "csc":
		return array.FromColumns(rows, cols, array.Compressed{Ptr: index[0], Ind: index[1], Val: data.Data})
	case "coo":
		return (&array.Triplets{Row: index[0], Col: index[1], Val: data.Data}).Array(rows, cols)
	case "dia":
		return fromDiagonals(rows, cols, index[0], data)
	}
	return fromBlocks(rows, cols, index[0], index[1], data)
}

// fromDiagonals assembles A[j − offsets[k], j] = data[k, j].
func fromDiagonals(rows, cols int, offsets []int, data *array.Array) (*array.Array, error) {
	if len(data.Shape) != 2 || data.Shape[0] != len(offsets) {
		return nil, array.Invalid("the diagonals of a sparse matrix do not fit their offsets")
	}
	var t array.Triplets
	width := data.Shape[1]
	for k, offset := range offsets {
		for j := max(0, offset); j < min(width, cols, rows+offset); j++ {
			if x := data.Data[k*width+j]; x != 0 {
				t.Add(j-offset, j, x)
			}
		}
	}
	return t.Array(rows, cols)
}

// fromBlocks assembles a compressed-row matrix whose entries are dense blocks.
func fromBlocks(rows, cols int, ptr, ind []int, data *array.Array) (*array.Array, error) {
	misfit := array.Invalid("the blocks of a sparse matrix do not fit its size and indices")
	if len(data.Shape) != 3 {
		return nil, misfit
	}
	blocks, height, width := min(data.Shape[0], len(ind)), data.Shape[1], data.Shape[2]
	if height == 0 || width == 0 || (len(ptr)-1)*height != rows || ptr[0] != 0 {
		return nil, misfit
	}
	var t array.Triplets
	for i := range len(ptr) - 1 {
		if ptr[i] > ptr[i+1] || ptr[i+1] > blocks {
			return nil, misfit
		}
		for b := ptr[i]; b < ptr[i+1]; b++ {
			if ind[b] < 0 || ind[b] >= cols/width {
				return nil, misfit
			}
			for k, x := range data.Data[b*height*width:][:height*width] {
				if x != 0 {
					t.Add(i*height+k/width, ind[b]*width+k%width, x)
				}
			}
		}
	}
	return t.Array(rows, cols)
}
