package matio

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/market"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/numpy"
	"github.com/lorica-go/lorica/matio/internal/table"
)

// writer writes one format.
type writer struct {
	// check, if set, tells whether the format can hold a variable.
	check func(array.Named) error
	// One of many and one is set.
	many func(io.Writer, []array.Named) error
	one  func(io.Writer, *array.Array) error
}

var writers = map[string]writer{
	".npz": {many: numpy.WriteNPZ},
	".mat": {many: mat5.Write, check: mat5.Check},
	".npy": {one: numpy.WriteNPY, check: fitsDense},
	".mtx": {one: market.Write, check: isMatrix},
	".csv": {one: table.Write, check: fitsTable},
}

func isMatrix(v array.Named) error {
	if len(v.Shape) > 2 {
		return array.Invalid("%s has %d dimensions, and this format holds only matrices; write .npy, .npz or .mat instead", v.Name, len(v.Shape))
	}
	return nil
}

func fitsTable(v array.Named) error {
	if v.Len() == 0 {
		return array.Invalid("%s is empty, which a table cannot show; write .mtx instead", v.Name)
	}
	return cmp.Or(isMatrix(v), fitsDense(v))
}

// fitsDense refuses to spell out the zeros of a large sparse matrix.
func fitsDense(v array.Named) error {
	const most = 1 << 28
	if rows, cols := v.Dims(); v.Sparse != nil && float64(rows)*float64(cols) > most {
		return array.TooLarge("the sparse %d×%d matrix %s would be written in full; write .mtx, .mat or .npz instead", rows, cols, v.Name)
	}
	return nil
}

func planFile(path string, vars []array.Named) (output, error) {
	format, ok := writers[strings.ToLower(filepath.Ext(path))]
	switch {
	case !ok:
		return output{}, array.Invalid("%s: the extension must be .npz, .mat, .mtx, .npy or .csv", array.Safe(path))
	case format.one != nil && len(vars) > 1:
		return output{}, array.Invalid("%s: this format holds one matrix, and there are %d; write .npz, .mat or a folder instead",
			array.Safe(path), len(vars))
	}
	for _, v := range vars {
		if format.check == nil {
			break
		}
		if err := format.check(v); err != nil {
			return output{}, fmt.Errorf("%s: %w", array.Safe(path), err)
		}
	}
	return output{path, func(w io.Writer) error {
		switch {
		case format.many != nil:
			return format.many(w, vars)
		case len(vars) == 0:
			return array.Invalid("%s: there is no matrix to write", array.Safe(path))
		}
		return format.one(w, vars[0].Array)
	}}, nil
}
