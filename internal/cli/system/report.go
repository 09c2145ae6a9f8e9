package system

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/machine/lazy"
)

// use says where a variable came from, if its name does not.
type use struct{ name, from string }

// marredName matches a file such as E (1).mtx or E.mtx.txt.
var marredName = lazy.Regexp(`^[A-Z][ (]|^[A-Z]\.[a-z]+\.`)

// record notes which of the variables have values of the user's, and how each was read.
func (s *System) record(all []variable) {
	for _, v := range all {
		names := s.given(v.name)
		if len(names) == 0 || s.values[names[0]].built {
			continue
		}
		value, u := s.values[names[0]], use{name: v.name}
		switch {
		case names[0] != v.name:
			u.from = fmt.Sprintf("%d snapshots", len(names))
		case value.set != "":
			u.from = value.set
		case value.Name != v.name:
			u.from = value.Name
		case marredName().MatchString(filepath.Base(value.Source)):
			u.from = filepath.Base(value.Source)
		}
		if spelt := value.field(); value.set == "" && spelt != v.name && strings.EqualFold(spelt, v.name) && v.name != "A" && v.name != "B" {
			s.Notes = append(s.Notes, fmt.Sprintf("%s is the variable spelt %s in %s; if that means something else, add --set %[1]s=%[4]s",
				v.name, spelt, value.origin, cmp.Or(v.neutral, "FILE")))
		}
		for _, name := range names {
			if value := s.values[name]; value.Note != "" {
				s.Notes = append(s.Notes, value.Source+" "+value.Note)
			}
		}
		if !slices.ContainsFunc(s.used, func(earlier use) bool { return earlier.name == u.name }) {
			s.used = append(s.used, u)
		}
	}
}

// defaultOf returns what stands for an absent variable, or "" if nothing does.
func (s *System) defaultOf(name string) string {
	has := func(name string) bool { return len(s.given(name)) > 0 }
	switch {
	case slices.Contains([]string{"E", "C", "Q", "R", "Qn", "Rn"}, name), name == "Qf" && has("Cf"), name == "D0" && has("L0"):
		return "I"
	case name == "Cf" && has("Qf"), name == "Cm":
		return "C"
	case name == "G":
		return "B"
	case name == "S", name == "D" && !s.structure:
		return "0"
	}
	return ""
}

// Summarize adds which variables were used, which defaults were taken, and which
// variables were left alone.
func (s *System) Summarize(to *display.Summary) {
	var names, texts []string
	for _, u := range s.used {
		names, texts = append(names, u.name), append(texts, strings.TrimSuffix(u.name+" ("+u.from+")", " ()"))
	}
	to.Texts("used", names)
	to.Line("used", "%s", strings.Join(texts, ", "))
	if to.Bool("second_order", s.structure); s.structure {
		to.Line("second order", "M q'' + D q' + K q = B u in x = (q, q'), with %s", s.damping)
	}

	var absent []string
	names, texts = nil, nil
	for _, name := range Names() {
		if !s.uses(name) || len(s.given(name)) > 0 || name == "times" {
			continue
		}
		names = append(names, name)
		if value := s.defaultOf(name); value != "" {
			texts = append(texts, name+" = "+value)
		} else if name != "D" {
			absent = append(absent, name)
		}
	}
	line := strings.Join(texts, ", ")
	if len(absent) > 0 {
		line = strings.TrimPrefix(line+"; no "+display.List(absent, "or"), "; ")
	}
	if to.Texts("defaults", names); line != "" {
		to.Line("defaults", "%s", line)
	}
	if to.Texts("ignored", s.others); len(s.others) > 0 {
		to.Line("ignored", "%s", display.Some(s.others))
	}
}
