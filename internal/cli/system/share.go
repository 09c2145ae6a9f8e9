package system

import (
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/pencil"
)

// Share is one rank's part of a system. It is the zero value on one process.
type Share struct {
	// Pencil stands for A and E.
	Pencil pencil.Pencil
	Ranks  *ranks.Group
}

// Sized returns the system of a rank that does not read it, for [System.Keep] to fill.
func Sized(r Request, n, m, q int) *System {
	s := &System{request: r, values: map[string]*value{}}
	s.size[states], s.size[inputs], s.size[outputs] = n, m, q
	return s
}

// Keep replaces a variable by this rank's part of it, which is nil for A and E.
func (s *System) Keep(name string, part mat.Matrix) {
	if s.values[name] == nil {
		s.values[name] = &value{Variable: matio.Variable{Name: name}}
	}
	v := s.values[name]
	v.Matrix, v.Data, v.Other = part, nil, nil
}

// Own returns the number of states that this process holds.
func (s *System) Own() int {
	if s.Pencil != nil {
		return s.Pencil.Dim()
	}
	return max(s.size[states], 0)
}

// IsStructure reports whether the system was given by M and K.
func (s *System) IsStructure() bool { return s.structure }

// putOff gives Request.Defer the variables that have a file of their own.
func (s *System) putOff() {
	for _, name := range Names() {
		if s.request.Defer == nil || !s.uses(name) {
			continue
		}
		if file, set := s.fileOf(name); file != "" {
			if m := s.request.Defer(name, file); m != nil {
				s.values[name] = &value{Variable: matio.Variable{Name: name, Source: file, Matrix: m}, origin: file, set: set}
			}
		}
	}
}

// fileOf returns the one file that --set gives for a variable, or that is named after it.
func (s *System) fileOf(name string) (file, set string) {
	for _, a := range s.sets {
		if a.name == name {
			return a.text, a.text
		} else if a.replaces(name) {
			return "", ""
		}
	}
	folder, prefix := filepath.Split(s.path)
	if isFolder(s.path) {
		folder, prefix = s.path, ""
	} else if exists(s.path) || strings.HasPrefix(s.path, modelPrefix) {
		return "", ""
	}
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		rest, ok := strings.CutPrefix(entry.Name(), prefix)
		if stem, _, _ := strings.Cut(strings.TrimLeft(rest, "._-"), "."); ok && stem == name {
			if file != "" {
				return "", ""
			}
			file = filepath.Join(folder, entry.Name())
		}
	}
	if !s.offers(name) {
		return "", ""
	}
	return file, ""
}
