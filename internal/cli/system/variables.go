package system

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica"
)

// dimension names a size that several variables share.
type dimension int

const (
	states      dimension = iota // n
	inputs                       // m
	outputs                      // q
	terminal                     // r, the rows of Cf
	initial                      // k, the columns of L0
	constraints                  // the rows of J
	noises                       // the columns of G
	measured                     // the rows of Cm
	instants                     // p, the length of times
	one
	dimensions
)

// variable describes one of the names that a system may hold.
type variable struct {
	name       string
	rows, cols dimension
	// neutral is the value for --set that has the effect of leaving the variable
	// out, or is empty if there is no sensible one.
	neutral string
	// varies says that it may be given as snapshots.
	varies bool
}

// variables lists them all, each after those that fix its shape.
func variables(form lorica.Form) []variable {
	weighted, controlled := outputs, inputs
	if form == lorica.Filter {
		weighted, controlled = inputs, outputs
	}
	return []variable{
		{"A", states, states, "", true},
		{"E", states, states, "1", true},
		{"J", constraints, states, "0", false},
		{"B", states, inputs, "", true},
		{"C", outputs, states, "", true},
		{"D", outputs, inputs, "0", false},
		{"Q", weighted, weighted, "1", true},
		{"R", controlled, controlled, "1", true},
		{"S", states, controlled, "0", false},
		{"Cf", terminal, states, "0", false},
		{"Qf", terminal, terminal, "0", false},
		{"yf", terminal, one, "0", false},
		{"L0", states, initial, "0", false},
		{"D0", initial, initial, "1", false},
		{"times", instants, one, "", false},
		{"yref", outputs, one, "0", false},
		{"x0", states, one, "", false},
		{"G", states, noises, "[]", false},
		{"Qn", noises, noises, "1", false},
		{"Cm", measured, states, "[]", false},
		{"Dm", measured, inputs, "0", false},
		{"Rn", measured, measured, "1", false},
	}
}

// Names lists the variables that a loaded system may hold, apart from snapshots.
func Names() []string {
	var names []string
	for _, v := range variables(lorica.Control) {
		names = append(names, v.name)
	}
	return names
}

// PlantNames is Names without those of an estimator's noise, which only lqg uses.
// In most files a G or a g is something else.
func PlantNames() []string {
	names := Names()
	return names[:slices.Index(names, "G")]
}

// AllNames is Names with those that are gone once it has been loaded.
func AllNames() []string { return append(Names(), "M", "K", "Cp", "Cv", Dofs) }

// parseName finds the variable that a name stands for, in either letter case,
// and the number of the snapshot, or 0 if it is not one.
func parseName(name string) (v variable, snapshot int, ok bool) {
	base, suffix, numbered := strings.Cut(name, "_")
	all := append(variables(lorica.Control), structureVariables...)
	all = append(all, variable{name: Dofs})
	at := slices.IndexFunc(all, func(v variable) bool { return strings.EqualFold(v.name, base) })
	if at < 0 {
		return v, 0, false
	}
	if !numbered {
		return all[at], 0, true
	}
	snapshot, err := strconv.Atoi(suffix)
	return all[at], snapshot, err == nil && all[at].varies && snapshot > 0 && suffix == strconv.Itoa(snapshot)
}

func snapshotName(name string, snapshot int) string {
	if snapshot == 0 {
		return name
	}
	return name + "_" + strconv.Itoa(snapshot)
}
