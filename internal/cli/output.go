package cli

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// formatVersion numbers the layout of result files.
const formatVersion = 1

// checkResultPath refuses, before any work, an OUT that cannot take a result.
func checkResultPath(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".npz" && ext != ".mat" {
		return usagef("OUT is %q but must end in .npz or .mat", path)
	}
	return matio.CheckWritable(path, scalar("format_version", formatVersion))
}

// writeResult writes a result file, unless path is empty.
func writeResult(ctx context.Context, path string, vars ...matio.Variable) error {
	if path == "" {
		return nil
	}
	vars = append([]matio.Variable{scalar("format_version", formatVersion)}, vars...)
	if c := clusterOf(ctx); c != nil {
		return c.Write(ctx, path, vars)
	}
	return matio.WriteFile(ctx, path, vars...)
}

func scalar(name string, v float64) matio.Variable {
	return matio.Variable{Name: name, Data: []float64{v}}
}

func vector(name string, v []float64) matio.Variable {
	return matio.Variable{Name: name, Shape: []int{len(v)}, Data: v}
}

// series is count matrices of one shape, which fill computes as they are written.
func series(name string, count, rows, cols int, fill func(dst *mat.Dense, i int) error) matio.Variable {
	return matio.Variable{Name: name, Shape: []int{count, rows, cols}, Slice: func(i int, dst []float64) error {
		return fill(mat.NewDense(rows, cols, dst), i)
	}}
}

// factors returns L and D, which are n×0 and 0×0 if x is zero.
func factors(x ldlt.Matrix) []matio.Variable {
	if x.Rank() == 0 {
		return []matio.Variable{{Name: "L", Shape: []int{x.Dim(), 0}}, {Name: "D", Shape: []int{0, 0}}}
	}
	L, D := x.Factors()
	return []matio.Variable{{Name: "L", Matrix: L}, {Name: "D", Matrix: D}}
}

// checkDistinct refuses an OUT that would replace the input.
func checkDistinct(in, out string) error {
	inInfo, inErr := os.Stat(in)
	outInfo, outErr := os.Stat(out)
	if inErr == nil && outErr == nil && os.SameFile(inInfo, outInfo) {
		return usagef("OUT would replace the input %s; choose another name", in)
	}
	return nil
}
