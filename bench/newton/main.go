// Command newton compares exact and inexact Newton-ADI, with and without a line
// search, and RADI.
//
//	go run ./bench/newton [flags] [FILE|model:NAME[:SIZE] ...]
//
// With no system it takes model:convection, the example of Feitzinger, Hylla and Sachs.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

var (
	tol      = flag.Float64("tol", 1e-8, "the relative residual")
	weight   = flag.Float64("alpha", 1, "a factor on C")
	gainOnly = flag.Bool("gain-only", false, "never store X")
	only     = flag.String("only", "", "the variants to run, separated by commas; all by default")
	history  = flag.Bool("history", false, "print the relative residual after each Newton step")
)

var variants = []struct {
	name    string
	solver  lorica.Solver
	forcing algebraic.Forcing
	search  algebraic.LineSearch
}{
	{"exact", lorica.ADI, algebraic.ExactSolves, algebraic.NoLineSearch},
	{"exact+search", lorica.ADI, algebraic.ExactSolves, algebraic.ExactLineSearch},
	{"superlinear", lorica.ADI, algebraic.SuperlinearForcing, algebraic.NoLineSearch},
	{"quadratic+armijo", lorica.ADI, algebraic.QuadraticForcing, algebraic.ArmijoLineSearch},
	{"adaptive+search", lorica.ADI, algebraic.AdaptiveForcing, algebraic.ExactLineSearch},
	{name: "radi", solver: lorica.RADI},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	systems := flag.Args()
	if len(systems) == 0 {
		systems = []string{"model:convection"}
	}
	for _, system := range systems {
		if err := compare(context.Background(), system); err != nil {
			log.Fatal(err)
		}
	}
}

func compare(ctx context.Context, system string) error {
	p, err := load(ctx, system)
	if err != nil {
		return err
	}
	if p.C != nil {
		c := mat.DenseCopyOf(p.C)
		c.Scale(*weight, c)
		p.C = c
	}
	fmt.Println(system)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	defer table.Flush()
	fmt.Fprintln(table, "variant\tNewton steps\tline searches\tADI steps\tsolves\tfactorisations\tresidual\tseconds\t")
	for _, v := range variants {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), v.name) {
			continue
		}
		start := time.Now()
		s, err := algebraic.Riccati(ctx, p, algebraic.Settings{
			Solver: v.solver, Forcing: v.forcing, LineSearch: v.search, Tol: *tol, GainOnly: *gainOnly,
		})
		if err != nil {
			return fmt.Errorf("%s: %w", v.name, err)
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\t%.1e\t%.3f\t\n", v.name, s.NewtonSteps, s.LineSearches, s.Iterations,
			s.Solves, s.Factorizations, s.Residual, time.Since(start).Seconds())
		if *history && s.NewtonSteps > 0 {
			fmt.Printf("%s: %.3e\n", v.name, s.History)
		}
	}
	return nil
}

func load(ctx context.Context, system string) (algebraic.Problem, error) {
	if spec, ok := strings.CutPrefix(system, "model:"); ok {
		name, digits, sized := strings.Cut(spec, ":")
		size, err := strconv.Atoi(digits)
		if sized && err != nil {
			return algebraic.Problem{}, err
		}
		m, err := models.New(name, size)
		if err != nil {
			return algebraic.Problem{}, err
		}
		return algebraic.Problem{A: m.A, E: m.E, J: m.J, B: m.B, C: m.C}, nil
	}
	set, err := matio.Open(ctx, system)
	if err != nil {
		return algebraic.Problem{}, err
	}
	defer set.Close()
	v, err := set.Read(ctx, "A", "E", "J", "B", "C")
	return algebraic.Problem{A: v["A"].Matrix, E: v["E"].Matrix, J: v["J"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix}, err
}
