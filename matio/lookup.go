package matio

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

func newItem(e array.Entry, path string) item {
	if e.Name == "" {
		e.Name = nameOfFile(path)
		return item{Entry: e, path: path, field: e.Name}
	}
	dot := strings.LastIndexByte(e.Name, '.')
	return item{Entry: e, path: path, owner: e.Name[:max(dot, 0)], field: e.Name[dot+1:]}
}

// Names lists the variables, usable or not, under the names that Read knows
// them by: the fields of the struct that holds the system stand under their own.
func (s *Set) Names() []string {
	if s == nil {
		return nil
	}
	index := s.index()
	names := []string{}
	for _, it := range s.listed() {
		names = append(names, array.Safe(index.shortName(it)))
	}
	return names
}

// index finds variables by name.
type index struct {
	// byName lists the items under their full names and their field names, in
	// lower case.
	byName map[string][]item
	// systems are the owners of a matrix A or, if there is none, of K and M; ""
	// stands for the top level.
	systems []string
}

func (s *Set) index() index {
	x := index{byName: map[string][]item{}}
	holds := map[[2]string]bool{}
	for _, it := range s.items {
		holds[[2]string{it.owner, it.field}] = true
	}
	for _, it := range s.items {
		it.owner = ownerIn(holds, it)
		for _, key := range slices.Compact([]string{it.Name, it.field}) {
			key = strings.ToLower(array.Safe(key))
			x.byName[key] = append(x.byName[key], it)
		}
	}
	for _, it := range preferExact(x.byName["a"], "A") {
		x.systems = append(x.systems, it.owner)
	}
	if len(x.systems) == 0 {
		for _, it := range x.byName["k"] {
			if it.field == "K" && holds[[2]string{it.owner, "M"}] {
				x.systems = append(x.systems, it.owner)
			}
		}
	}
	return x
}

// ownerIn counts Problem.aux.E of the SuiteSparse collection with Problem.A.
// holds has every pair of an owner and a field.
func ownerIn(holds map[[2]string]bool, it item) string {
	parent, ok := strings.CutSuffix("."+it.owner, ".aux")
	if parent = strings.TrimPrefix(parent, "."); ok && holds[[2]string{parent, "A"}] && !holds[[2]string{it.owner, "A"}] {
		return parent
	}
	return it.owner
}

func preferExact(items []item, name string) []item {
	exact := slices.DeleteFunc(slices.Clone(items), func(it item) bool {
		return array.Safe(it.Name) != name && array.Safe(it.field) != name
	})
	if len(exact) > 0 {
		return exact
	}
	return items
}

// find returns the item that name stands for, or nil.
func (x index) find(name string) (*item, error) {
	// Where the file holds a system, the fields of other structs are no part of it.
	matches := preferExact(slices.DeleteFunc(slices.Clone(x.byName[strings.ToLower(name)]), func(it item) bool {
		return it.owner != "" && len(x.systems) > 0 && !slices.Contains(x.systems, it.owner) && !strings.Contains(name, ".")
	}), name)
	if len(matches) == 0 {
		return nil, nil
	}
	if len(x.systems) == 0 || slices.Contains(x.systems, "") {
		if top := slices.DeleteFunc(slices.Clone(matches), func(it item) bool { return it.owner != "" }); len(top) > 0 {
			matches = top
		}
	}
	first := matches[0]
	switch {
	case len(matches) > 1:
		return nil, ambiguous(name, first, matches[1])
	case first.owner != "" && len(x.systems) > 1 && !strings.Contains(name, "."):
		return nil, array.Invalid("the file holds several systems, and only one of them has %s; save the wanted system in a file of its own", first.label())
	}
	return &first, nil
}

func ambiguous(name string, one, other item) error {
	if one.label() == other.label() {
		return array.Invalid("%s was saved twice; remove one of them", one.label())
	}
	return array.Invalid("%s could be %s or %s; remove or rename one of them", array.Safe(name), one.label(), other.label())
}

// shortName returns the field's name if that alone finds it.
func (x index) shortName(it item) string {
	if it.owner == "" || len(x.systems) != 1 || x.systems[0] != it.owner && strings.TrimPrefix(x.systems[0]+".aux", ".") != it.owner {
		return it.Name
	}
	if found, err := x.find(it.field); err != nil || found == nil || found.Name != it.Name {
		return it.Name
	}
	return it.field
}

// label tells an item from others of the same name.
func (it item) label() string {
	if it.isFile() {
		return array.Safe(it.path)
	}
	return array.Safe(it.Name)
}
