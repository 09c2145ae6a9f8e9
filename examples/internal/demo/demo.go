// Package demo holds what the examples share: their frame, and the drawing of
// signals.
package demo

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

// Main runs an example, whose flags are defined already, until it ends or is
// interrupted.
func Main(run func(ctx context.Context, out io.Writer) error) {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Steel returns the steel profile in the file at path, which has no mesh and no
// initial state, or the built-in one if path is empty.
func Steel(ctx context.Context, path string, size int) (*models.Model, error) {
	if path == "" {
		return models.New("steel", size)
	}
	set, err := matio.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer set.Close()
	v, err := set.Read(ctx, "A", "E", "B", "C")
	if err != nil {
		return nil, err
	}
	A, _ := v["A"].Matrix.(*sparse.CSR)
	E, _ := v["E"].Matrix.(*sparse.CSR)
	if A == nil || E == nil || v["B"].Matrix == nil || v["C"].Matrix == nil {
		return nil, errors.New(path + " must hold the sparse A and E, and B and C")
	}
	return &models.Model{A: A, E: E, B: mat.DenseCopyOf(v["B"].Matrix), C: mat.DenseCopyOf(v["C"].Matrix), Horizon: 4500}, nil
}

// Curves returns the columns of table over t, named symbol1, symbol2 and so on.
// With no symbol they are dashed, to go beside those with one.
func Curves(symbol string, t []float64, table *mat.Dense) (curves []figure.Curve) {
	for j := range min(table.RawMatrix().Cols, figure.Colors) {
		curve := figure.Curve{X: t, Y: mat.Col(nil, j, table), Color: j, Dashed: symbol == ""}
		if symbol != "" {
			curve.Name = fmt.Sprint(symbol, j+1)
		}
		curves = append(curves, curve)
	}
	return curves
}

// Draw writes the page and says so, unless path is empty.
func Draw(out io.Writer, path string, page figure.Page) error {
	if path == "" {
		return nil
	}
	if err := page.Write(path); err != nil {
		return err
	}
	_, err := fmt.Fprintln(out, "wrote", path)
	return err
}
