package system

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/matio"
)

// source holds the variables of SYSTEM. It is a *matio.Set or a model.
type source interface {
	Names() []string
	Read(ctx context.Context, names ...string) (map[string]matio.Variable, error)
	Close() error
}

func open(ctx context.Context, name string) (source, error) {
	if spec, ok := strings.CutPrefix(name, modelPrefix); ok {
		return openModel(spec)
	}
	return matio.Open(ctx, name)
}

// exportNames match what Abaqus, Nastran and people call the matrices of a
// structure. They count where the proper name is absent.
var exportNames = map[string]*regexp.Regexp{
	"M": regexp.MustCompile(`(^|[._-])(?i:mass([_ -]?mat(rix)?)?\d*)$|^M(AA|GG|NN|FF|DD|HH|XX)X?$`),
	"K": regexp.MustCompile(`(^|[._-])(?i:stif(f|fness)?([_ -]?mat(rix)?)?\d*)$|^K(AA|GG|NN|FF|DD|HH|XX)X?$`),
	"D": regexp.MustCompile(`(^|[._-])(?i:(dmpv|damp|damping)([_ -]?mat(rix)?)?\d*)$|^B(AA|GG|NN|FF|DD|HH|XX)X?$`),
}

// spellings returns the source's names that may stand for a proper name.
func (s *System) spellings(name string) []string {
	if slices.ContainsFunc(s.available, func(other string) bool { return strings.EqualFold(other, name) }) {
		return []string{name}
	}
	pattern := exportNames[name]
	return slices.DeleteFunc(slices.Clone(s.available), func(other string) bool { return pattern == nil || !pattern.MatchString(other) })
}

// read takes from the source and from --set the variables that the command uses
// and that have not been read yet.
func (s *System) read(ctx context.Context, from source) error {
	var names []string
	for _, name := range append(allNames(), s.available...) {
		v, snapshot, known := parseName(name)
		proper := snapshotName(v.name, snapshot)
		replaced := slices.ContainsFunc(s.sets, func(a assignment) bool { return a.replaces(proper) })
		if known && s.uses(proper) && !replaced && s.values[proper] == nil && !slices.Contains(names, proper) {
			names = append(names, proper)
		}
	}
	spelt := slices.Clone(names)
	for k, name := range names {
		if !s.structure || exportNames[name] == nil {
			continue
		}
		if found := s.spellings(name); len(found) == 1 {
			spelt[k] = found[0]
		} else if len(found) > 1 {
			s.values[name] = &value{failure: fmt.Sprintf("%s: %s could be %s; choose one with --set %[2]s=%[1]s:%[4]s",
				s.request.Source, name, display.List(found, "or"), found[0])}
		}
	}
	vars, failed := from.Read(ctx, spelt...)
	for k, name := range names {
		if v, ok := vars[spelt[k]]; ok {
			s.values[name] = &value{Variable: v, origin: v.Source}
		} else if failed != nil { // one at a time, to learn whose fault it was
			if _, err := from.Read(ctx, spelt[k]); err != nil {
				s.values[name] = &value{failure: err.Error()}
			}
		}
	}
	for _, a := range s.sets {
		if s.uses(a.name) && s.values[a.name] == nil {
			v, err := a.read(ctx)
			if err != nil {
				return err
			}
			v.set, s.values[a.name] = true, v
		}
	}
	return ctx.Err()
}

// findOthers lists what was given and not read.
func (s *System) findOthers() {
	taken := map[string]bool{"format_version": true}
	for _, v := range s.values {
		taken[v.Name] = taken[v.Name] || v.origin == s.request.Source || !v.set
	}
	for _, name := range s.available {
		v, snapshot, known := parseName(name)
		if !taken[name] && !(known && s.uses(snapshotName(v.name, snapshot))) {
			s.others = append(s.others, name)
		}
	}
	for _, a := range s.sets {
		if !s.uses(a.name) {
			s.Notes = append(s.Notes, fmt.Sprintf("--set %s has no effect: this equation does not use it", a.name))
		}
	}
}
