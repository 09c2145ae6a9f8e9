package system

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio"
)

// source holds the variables of SYSTEM. It is a *matio.Set or a model.
type source interface {
	Names() []string
	Read(ctx context.Context, names ...string) (map[string]matio.Variable, error)
	Close() error
}

// modelPart matches the name of a model's main matrix, as in rail_A.
var modelPart = lazy.Regexp(`^(.+[_-])[AK]$`)

// open opens SYSTEM, and lists its variables. One file of a CalculiX job stands for
// the job, and a folder for the one model in it.
func (s *System) open(ctx context.Context) (source, error) {
	path := s.request.Source
	if spec, ok := strings.CutPrefix(path, modelPrefix); ok {
		model, err := openModel(spec)
		s.available = model.Names()
		return model, err
	}
	if ext := filepath.Ext(path); slices.Contains([]string{".sti", ".mas", ".con", ".sph", ".dof"}, ext) && exists(path) {
		path = strings.TrimSuffix(path, ext) + "."
	}
	set, err := matio.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	s.available, s.path = set.Names(), path
	parts := slices.DeleteFunc(set.Names(), func(name string) bool { return !modelPart().MatchString(name) })
	if !isFolder(path) || len(parts) != 1 || s.offers("A") || s.offers("K") {
		return set, nil
	}
	set.Close()
	s.path = filepath.Join(path, modelPart().FindStringSubmatch(parts[0])[1])
	if set, err = matio.Open(ctx, s.path); err != nil {
		return nil, err
	}
	prefix, inner := filepath.Base(s.path), set.Names()
	for _, name := range s.available { // no file of the folder goes unmentioned
		if !strings.HasPrefix(name, prefix) {
			s.others = append(s.others, name)
		}
	}
	s.available = inner
	return set, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// exportNames match what Abaqus, Nastran and people call the matrices of a
// structure. They count where the proper name is absent.
var exportNames = map[string]func() *regexp.Regexp{
	"M": lazy.Regexp(`(^|[._-])(?i:mass([_ -]?mat(rix)?)?\d*)$|MASS\d+$|[a-z]Mass(Matrix\w*)?$|^M(AA|GG|NN|FF|DD|HH|XX)X?$`),
	"K": lazy.Regexp(`(^|[._-])(?i:stif(f|fness)?([_ -]?mat(rix)?)?\d*)$|STIF\d+$|[a-z]Stiffness(Matrix\w*)?$|^K(AA|GG|NN|FF|DD|HH|XX)X?$`),
	"D": lazy.Regexp(`(^|[._-])(?i:(dmpv|damp|damping)([_ -]?mat(rix)?)?\d*)$|DMPV\d+$|[a-z]Damping(Matrix\w*)?$|^B(AA|GG|NN|FF|DD|HH|XX)X?$`),
}

// spellings returns the source's names that may stand for a proper name.
func (s *System) spellings(name string) []string {
	if pattern := exportNames[name]; pattern != nil && !slices.Contains(s.available, name) {
		if found := slices.DeleteFunc(slices.Clone(s.available), func(other string) bool { return !pattern().MatchString(other) }); len(found) > 0 {
			return found
		}
	}
	if slices.ContainsFunc(s.available, func(other string) bool { return strings.EqualFold(other, name) }) {
		return []string{name}
	}
	return nil
}

// read takes from the source and from --set the variables that the command uses
// and that have not been read yet.
func (s *System) read(ctx context.Context, from source) error {
	var names []string
	for _, name := range append(AllNames(), s.available...) {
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
			spelt[k], s.taken[found[0]] = found[0], true
		} else if len(found) > 1 {
			s.values[name] = &value{failure: fmt.Sprintf("%s: %s could be %s; choose one with --set %[2]s=%[1]s:%[4]s",
				s.path, name, display.List(found, "or"), found[0])}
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
			v.set, s.values[a.name] = a.text, v
		}
	}
	return ctx.Err()
}

// findOthers lists what was given and not read.
func (s *System) findOthers() {
	for _, a := range s.sets {
		if name, ok := strings.CutPrefix(strings.TrimPrefix(a.text, "-"), s.reference("")); ok {
			s.taken[name] = true
		}
	}
	for _, v := range s.values { // the structs that they came from
		for part := range strings.SplitSeq(v.Name, ".") {
			s.taken[part] = s.taken[part] || v.set == "" && part != v.field()
		}
	}
	for _, name := range s.available {
		v, snapshot, known := parseName(name)
		if !s.taken[name] && !(known && s.uses(snapshotName(v.name, snapshot))) {
			s.others, s.taken[name] = append(s.others, name), true
		}
	}
	for _, a := range s.sets {
		if !s.uses(a.name) {
			s.Notes = append(s.Notes, fmt.Sprintf("--set %s has no effect: this equation does not use it", a.name))
		}
	}
}
