package system

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/system/check"
)

// flagOf gives the flag behind each name that the solvers use for a setting.
var flagOf = map[string]string{
	"Horizon": "--horizon", "Steps": "--steps", "Scheme": "--method", "Solver": "--solver",
	"Tol": "--tol", "Rtol": "--rtol", "Form": "--form", "Sample": "--sample", "Order": "--order",
}

// variableOf gives the variables that the solvers name otherwise.
var variableOf = map[string]string{"Yref": "yref", "YrefTimes": "times", "Yf": "yf"}

// Explain rewrites an error about variables in the terms of the command line:
// it adds the file that each came from, and the --set that mends it. Other
// errors come back as they are.
func (s *System) Explain(err error) error {
	var faults check.Faults
	if !errors.As(err, &faults) {
		return err
	}
	if at := new(lorica.TimeError); errors.As(err, &at) {
		return fmt.Errorf("%w: at t = %.7g: %s", lorica.ErrInput, at.Time, s.Describe(faults))
	}
	return fmt.Errorf("%w: %s", lorica.ErrInput, s.Describe(faults))
}

// Describe returns the faults as text, with their files and remedies.
func (s *System) Describe(faults check.Faults) string {
	var parts, neutral, hints []string
	last := ""
	for _, f := range faults {
		f.Name = cmp.Or(variableOf[f.Name], f.Name)
		part := f.Name + " " + f.Problem
		if flag, ok := flagOf[f.Name]; ok {
			part = flag + " " + f.Problem
		}
		v := s.values[f.Name]
		if v != nil && v.Name != f.Name && strings.EqualFold(v.Name, f.Name) {
			part = fmt.Sprintf("%s (spelt %s) %s", f.Name, v.Name, f.Problem)
		}
		if v != nil && v.failure != "" {
			part, last = v.failure, ""
		} else if origin := s.origin(f); origin != last && origin != "" {
			part, last = origin+": "+part, origin
		}
		parts = append(parts, part)
		set, hint := s.remedy(f)
		if set != "" {
			neutral = append(neutral, set)
		}
		if hint != "" && !slices.Contains(hints, hint) {
			hints = append(hints, hint)
		}
	}
	if A := s.values["A"]; A != nil && len(A.Data) == 1 && s.offers("M") && s.offers("K") {
		hints = append(hints, "For the structure of M and K, add --set A=[]")
	}
	sentences := append([]string{strings.Join(parts, "; ")}, hints...)
	if len(neutral) > 0 {
		subject := "that variable means"
		if len(neutral) > 1 {
			subject = "those variables mean"
		}
		sentences = append(sentences, fmt.Sprintf("If %s something else there, add %s", subject, strings.Join(neutral, " ")))
	}
	return strings.Join(sentences, ". ")
}

func (s *System) origin(f check.Fault) string {
	if v := s.values[f.Name]; v != nil {
		return v.origin
	}
	if _, _, known := parseName(f.Name); known {
		return s.request.Source
	}
	return ""
}

// remedy returns the --set that takes a variable out of play, or a sentence, or both.
func (s *System) remedy(f check.Fault) (set, hint string) {
	v, snapshot, known := parseName(f.Name)
	value := s.values[f.Name]
	if s.structure && f.Name == "E" {
		v.neutral = "0"
	}
	switch {
	case !known:
		return "", ""
	case f.Problem == "is missing":
		return "", s.missingHint(f.Name)
	case value == nil || value.built || value.number != nil || strings.Contains(f.Problem, "--set"):
		return "", ""
	case snapshot > 0:
		return "", "Correct the snapshots, or replace one with --set NAME=FILE"
	case strings.Contains(f.Problem, "transposed"):
		return "", fmt.Sprintf("Save the transpose of %s, in that file or in another for --set %[1]s=FILE", f.Name)
	case f.Shape && v.neutral != "" && !s.isSet(f.Name):
		set = "--set " + f.Name + "=" + v.neutral
	}
	switch {
	case f.Shape && len(value.Data) == 1 && v.rows == v.cols && fmt.Sprint(value.Data[0]) != v.neutral:
		hint = fmt.Sprintf("For that multiple of the identity, use --set %s=%g", f.Name, value.Data[0])
	case f.Shape && f.Name == "yref" && s.size[instants] == check.Any:
		hint = "A reference with several columns needs times"
	case set == "":
		hint = fmt.Sprintf("Correct %s, or give another with --set %[1]s=FILE", f.Name)
	}
	return set, hint
}

// reference returns what --set takes for a variable of the source.
func (s *System) reference(name string) string { return s.path + ":" + name }

func (s *System) isSet(name string) bool {
	return slices.ContainsFunc(s.sets, func(a assignment) bool { return a.name == name })
}

func (s *System) missingHint(name string) string {
	hint := fmt.Sprintf("Give %s with --set %[1]s=FILE", name)
	switch {
	case name == "B" && len(s.labels) > 0:
		l := s.labels[len(s.labels)-1]
		return fmt.Sprintf("%s or by node and direction, as in --set B=node:%d.%d, and likewise C", hint, l[0], l[1])
	case name == "A" && slices.ContainsFunc(s.available, func(name string) bool { return strings.HasSuffix(name, "conductivity") }):
		return hint + ". For heat conduction in CalculiX, add --set A=-JOB.con from a STEADY STATE step, and --set E=JOB.sph from a transient one"
	case name == "A" && s.offers("K"):
		K := s.spellings("K")
		return fmt.Sprintf("%s. For a structure give M too; for E x' = -K x + B u, add --set A=-%s", hint, s.reference(append(K, "K")[0]))
	case name == "A" && s.offers("M"):
		return hint + ". For a structure give K, with --set K=FILE"
	case len(s.others) > 0:
		return hint + " or, for one of " + display.Some(s.others) + ", with --set " + name + "=FILE:VARIABLE"
	}
	return hint
}
