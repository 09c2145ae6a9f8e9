package charts

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/internal/cli/system"
)

// names are what a result file calls its signals and states. Any may be absent.
type names struct {
	inputs, outputs []string
	// dofs has the node and the direction of each state, or of each position.
	dofs mat.Matrix
}

func (f *file) readNames() names {
	return names{
		inputs:  system.DecodeNames(f.vars[system.InputNames].Matrix),
		outputs: system.DecodeNames(f.vars[system.OutputNames].Matrix),
		dofs:    f.vars[system.Dofs].Matrix,
	}
}

// nameOf returns the j-th of count names, or else its number after a symbol.
func nameOf(names []string, j, count int, symbol string) string {
	if len(names) == count {
		return display.Safe(names[j])
	}
	return fmt.Sprint(symbol, j+1)
}

// named is signals with the names in place of numbers, if there is one for each.
func named(title, symbol string, t []float64, all [][]float64, names []string) (figure.Chart, []int) {
	chart, shown := signals(title, symbol, t, all)
	for k, j := range shown {
		chart.Curves[k].Name = nameOf(names, j, len(all), symbol)
	}
	return chart, shown
}

// state names the j-th of n states. A prime marks a velocity.
func (s names) state(j, n int) string {
	if s.dofs != nil {
		if rows, cols := s.dofs.Dims(); cols == 2 && (rows == n || 2*rows == n) {
			return fmt.Sprintf("%.0f.%.0f%s", s.dofs.At(j%rows, 0), s.dofs.At(j%rows, 1), []string{"", "′"}[j/rows])
		}
	}
	return fmt.Sprint(j + 1)
}
