package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/multifrontal"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

// problem is a block solve with A + shift·E.
type problem struct {
	a, e    *csr.Matrix
	shift   complex128
	columns int
	peer    string
}

// load reads a file or builds model:NAME:SIZE. A constraint J makes it a
// saddle-point problem.
func load(ctx context.Context, source string, shift complex128, columns int) (problem, error) {
	p := problem{shift: shift, columns: columns, peer: "umfpack"}
	given, err := matrices(ctx, source)
	if err != nil {
		return p, err
	}
	if p.a, err = csr.From(given["A"]); err != nil {
		return p, fmt.Errorf("A: %w", err)
	}
	p.e = csr.Identity(p.a.Rows)
	if given["E"] != nil {
		if p.e, err = csr.From(given["E"]); err != nil {
			return p, fmt.Errorf("E: %w", err)
		}
	}
	if given["J"] == nil {
		return p, nil
	}
	j, err := csr.From(given["J"])
	if err != nil {
		return p, fmt.Errorf("J: %w", err)
	}
	dependent, err := multifrontal.DependentRows(ctx, j)
	if err != nil {
		return p, err
	}
	// A unit diagonal entry pins the multiplier of each redundant constraint.
	ones := make([]float64, len(dependent))
	for k := range ones {
		ones[k] = 1
	}
	pins := csr.FromTriplets(j.Rows, j.Rows, dependent, dependent, ones)
	p.a = csr.Block([][]*csr.Matrix{{p.a, j.T()}, {j, pins}})
	p.e = csr.Block([][]*csr.Matrix{{p.e, nil}, {nil, csr.Zero(j.Rows, j.Rows)}})
	return p, nil
}

func matrices(ctx context.Context, source string) (map[string]mat.Matrix, error) {
	given := map[string]mat.Matrix{}
	spec, isModel := strings.CutPrefix(source, "model:")
	if !isModel {
		variables, err := matio.ReadFile(ctx, source)
		for _, v := range variables {
			given[v.Name] = v.Matrix
		}
		return given, err
	}
	name, digits, _ := strings.Cut(spec, ":")
	size, err := strconv.Atoi(digits)
	if err != nil {
		return nil, fmt.Errorf("write a model as model:NAME:SIZE: %w", err)
	}
	m, err := models.New(name, size)
	if err != nil {
		return nil, err
	}
	given["A"] = m.A
	if m.E != nil {
		given["E"] = m.E
	}
	if m.J != nil {
		given["J"] = m.J
	}
	return given, nil
}
