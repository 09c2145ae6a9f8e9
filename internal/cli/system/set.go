package system

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/matio"
)

// assignment is one --set NAME=VALUE, with the name spelt properly.
type assignment struct{ name, text string }

// parseSets checks the names. Of two assignments to one name the later holds.
func parseSets(args []string) ([]assignment, error) {
	var sets []assignment
	for _, arg := range args {
		name, text, _ := strings.Cut(arg, "=")
		if text == "" {
			return nil, fmt.Errorf("%w: --set %s has no value; write --set NAME=NUMBER or --set NAME=FILE", lorica.ErrInput, arg)
		}
		v, snapshot, ok := parseName(strings.TrimSpace(name))
		if !ok {
			return nil, fmt.Errorf("%w: --set %s names no variable of a system; use %s, or a snapshot such as A_1",
				lorica.ErrInput, arg, strings.Join(AllNames(), ", "))
		}
		a := assignment{snapshotName(v.name, snapshot), text}
		sets = append(slices.DeleteFunc(sets, func(earlier assignment) bool { return earlier.name == a.name }), a)
	}
	return sets, nil
}

// replaces reports whether a takes the place of the source's variable of that
// name. A constant replaces snapshots too, and C and Cp each other.
func (a assignment) replaces(name string) bool {
	return name == a.name || strings.HasPrefix(name, a.name+"_") || a.text != "[]" && (name+a.name == "CCp" || name+a.name == "CpC")
}

// read returns the value: a number, [] for none, nodes, FILE or FILE:VARIABLE. A minus
// in front of a file changes the sign.
func (a assignment) read(ctx context.Context) (*value, error) {
	origin := "--set " + a.name + "=" + a.text
	if a.text == "[]" {
		return &value{Variable: matio.Variable{Shape: []int{0, 0}}, origin: origin}, nil
	}
	if number, err := strconv.ParseFloat(strings.TrimSpace(a.text), 64); err == nil || errors.Is(err, strconv.ErrRange) {
		if math.IsNaN(number) || math.IsInf(number, 0) {
			return nil, fmt.Errorf("%w: %s is not a finite number", lorica.ErrInput, origin)
		}
		return &value{number: &number, origin: origin}, nil
	}
	if nodes, ok := strings.CutPrefix(a.text, nodePrefix); ok && !exists(a.text) && !exists("node") {
		return parseNodes(nodes, origin)
	}
	path, name, explicit := a.text, a.name, false
	file, _, _ := strings.Cut(path, ":")
	negative := path[0] == '-' && !exists(path) && !exists(file)
	if negative {
		path = path[1:]
	}
	if !exists(path) {
		if colon := strings.LastIndexByte(path, ':'); colon > 1 { // not a drive letter
			path, name, explicit = path[:colon], path[colon+1:], true
		}
	}
	v, err := pick(ctx, path, name, explicit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: %s is neither a number, such as 0.5 or 1e-3, nor a file that exists", lorica.ErrInput, origin)
	} else if err != nil {
		return nil, fmt.Errorf("--set %s: %w", a.name, err)
	}
	if negative {
		if err := negate(&v); err != nil {
			return nil, err
		}
		return &value{Variable: v, origin: origin}, nil
	}
	return &value{Variable: v, origin: v.Source}, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// negate changes the sign of every reading of v.
func negate(v *matio.Variable) error {
	if v == nil || v.Matrix == nil {
		return nil
	}
	m, err := csr.From(v.Matrix)
	if err != nil {
		return err
	}
	floats.Scale(-1, m.Value)
	v.Matrix = m.Sparse()
	return negate(v.Other)
}

// pick reads the variable of that name or, unless the name is explicit, the only one.
func pick(ctx context.Context, path, name string, explicit bool) (matio.Variable, error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return matio.Variable{}, err
	}
	defer set.Close()
	vars, err := set.Read(ctx, name)
	if v, ok := vars[name]; ok || err != nil {
		return v, err
	}
	if !explicit {
		all, err := set.ReadAll(ctx)
		if err != nil {
			return matio.Variable{}, err
		}
		if len(all) == 1 {
			return all[0], nil
		}
	}
	return matio.Variable{}, fmt.Errorf("%w: %s has no variable %s, only %s; choose one with %[2]s:VARIABLE",
		lorica.ErrInput, path, name, display.Some(set.Names()))
}
