package matio

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/numpy"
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
}

func fitsDense(v array.Named) error {
	if _, err := array.Count(v.Shape...); err != nil {
		return fmt.Errorf("%s would be written in full, and %w; write .mtx, .mat or .npz instead", v.Name, err)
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
