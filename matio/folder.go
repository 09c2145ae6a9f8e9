package matio

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// candidates lists the files of a folder that may hold variables.
func candidates(dir string) ([]string, error) {
	files, err := os.ReadDir(dir)
	var names []string
	for _, f := range files {
		if info, err := os.Stat(filepath.Join(dir, f.Name())); isCandidate(f.Name()) && (err != nil || info.Mode().IsRegular()) {
			names = append(names, f.Name())
		}
	}
	return names, safePath(err)
}

func openFolder(ctx context.Context, path string) (*Set, error) {
	files, err := candidates(path)
	if err != nil {
		return nil, err
	}
	names := variablesOf(files)
	if only := soleContainer(files, names); only >= 0 {
		s, err := openFile(ctx, filepath.Join(path, files[only]))
		if err != nil || len(s.items) > 1 {
			return s, err
		}
		s.Close()
	}
	s := &Set{path: path}
	// Without an A of its own, the folder may hold a model's rail.A and rail.B.
	flat := slices.Contains(names, "A") || slices.Contains(names, "a") || !slices.ContainsFunc(names, isModelPart)
	for k, file := range files {
		it := item{Entry: array.Entry{Name: names[k]}, path: filepath.Join(path, file), field: names[k]}
		if !flat {
			it = newItem(it.Entry, it.path)
		}
		s.items = append(s.items, it)
	}
	s.dropStrays()
	return s, nil
}

func isModelPart(name string) bool {
	return strings.HasSuffix(name, ".A") || strings.HasSuffix(name, ".K")
}

var description = lazy.Regexp(`(?i)read.?me|licen[cs]e|descr|info|note|metadata|citation`)

// soleContainer returns the index of the file that holds a whole model, such as a
// MAT-file beside its description, or -1 if there are other matrices too.
func soleContainer(files, names []string) int {
	only := -1
	for k, file := range files {
		switch named := systemName().MatchString(names[k][strings.LastIndexByte(names[k], '.')+1:]); {
		case only < 0 && !named && slices.Contains(containerExtensions, extension(file)):
			only = k
		case named || isDataExtension(extension(file)) && !description().MatchString(file):
			return -1
		}
	}
	return only
}

// openPrefix returns nil if no file continues the prefix with a separator.
func openPrefix(path string) *Set {
	const separators = "._-"
	dir, prefix := filepath.Split(path)
	files, err := candidates(filepath.Clean(dir))
	if err != nil || prefix == "" || isDataExtension(extension(prefix)) {
		return nil
	}
	s := &Set{path: path}
	for k, name := range variablesOf(files) {
		// Any other extension names the variable, as in rail.load. But rail.mat and
		// rail.zip are files of their own.
		if ext := extension(files[k]); len(name) <= len(prefix) && !isDataExtension(ext) && !slices.Contains(archiveExtensions, ext) {
			name = unpacked(files[k])
		}
		rest, ok := strings.CutPrefix(name, prefix)
		if ok && rest != "" && !strings.ContainsAny(prefix[len(prefix)-1:], separators) && !abaqusPart().MatchString(rest) {
			ok, rest = strings.ContainsAny(rest[:1], separators), rest[1:]
		}
		if ok && rest != "" {
			s.items = append(s.items, item{Entry: array.Entry{Name: rest}, path: dir + files[k], field: rest})
		}
	}
	if s.dropStrays(); len(s.items) == 0 {
		return nil
	}
	return s
}

// dropStrays lets A.csv stand for A beside the A.xlsx that it was exported
// from. A.xlsx alone stays, so that asking for A gives an error.
func (s *Set) dropStrays() {
	readable := map[string]bool{}
	for _, it := range s.items {
		readable[it.Name] = readable[it.Name] || isDataExtension(extension(it.path))
	}
	s.items = slices.DeleteFunc(s.items, func(it item) bool {
		ext := extension(it.path)
		return readable[it.Name] && !isDataExtension(ext) && ext != "" && ext != "."+strings.ToLower(it.field)
	})
}

// loadFile reads a file that is named after a variable.
func (it item) loadFile(ctx context.Context) (Variable, error) {
	s, err := openFile(ctx, it.path)
	if err != nil {
		return Variable{}, err
	}
	defer s.Close()
	inner, err := s.sole(it.field)
	if err != nil {
		return Variable{}, fmt.Errorf("%s: %w", array.Safe(it.path), err)
	}
	inner.Name = it.Name
	return inner.load(ctx)
}

// sole returns the variable of that name, or the only one.
func (s *Set) sole(name string) (*item, error) {
	found, err := s.index().find(name)
	switch listed := s.listed(); {
	case err != nil:
		return nil, err
	case len(listed) == 1:
		return &listed[0], nil
	case found == nil:
		return nil, unusableError{array.Invalid("the file holds %d variables, and none is named %s", len(listed), array.Safe(name))}
	}
	return found, nil
}
