package matio

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Extensions of files that hold matrices, of files that hold text which may be
// a matrix, and of files that evidently are something else.
var (
	matrixExtensions = strings.Fields(".mat .npy .npz .mtx .mm .csv .tsv")
	textExtensions   = strings.Fields(".txt .dat .asc .tab .out")
	otherExtensions  = strings.Fields(`.png .jpg .jpeg .gif .svg .pdf .eps .fig .md .rst .tex .html .log .bak .orig .tmp
		.m .mlx .asv .py .pyc .ipynb .jl .go .cpp .f90 .sh .exe`)
)

// extension returns that of path in lower case, looking through ".gz".
func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

func isDataExtension(ext string) bool {
	return slices.Contains(matrixExtensions, ext) || slices.Contains(textExtensions, ext)
}

// systemName matches the names that the parts of a system have.
var systemName = regexp.MustCompile(`^(?i:[a-z][f0]?(_\d+)?|times|yref)$`)

// promisesMatrix reports whether a file is named as a matrix is, so that
// reading a whole folder must not pass over its faults.
func (it item) promisesMatrix() bool {
	return slices.Contains(matrixExtensions, extension(it.path)) || systemName.MatchString(it.Name)
}

// stem removes ".gz" and one more extension from a file's name.
func stem(name string) string {
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// nameOfFile names the one matrix in a file: A for A.mtx and for rail.A.
func nameOfFile(path string) string {
	base := filepath.Base(path)
	name := stem(base)
	if ext, _, _ := strings.Cut(strings.TrimPrefix(base[len(name):], "."), "."); systemName.MatchString(ext) {
		return ext
	}
	return name
}

func openFolder(path string) (*Set, error) {
	files, err := os.ReadDir(path)
	if err != nil {
		return nil, safePath(err)
	}
	s := &Set{path: path}
	for _, f := range files {
		s.addFile(filepath.Join(path, f.Name()), f.Name())
	}
	s.dropStrays()
	return s, nil
}

// openPrefix returns nil if no file continues the prefix with a separator.
func openPrefix(path string) *Set {
	const separators = "._-"
	dir, prefix := filepath.Split(path)
	files, err := os.ReadDir(filepath.Clean(dir))
	if err != nil || prefix == "" || isDataExtension(extension(prefix)) {
		return nil
	}
	s := &Set{path: path}
	for _, f := range files {
		rest, ok := strings.CutPrefix(f.Name(), prefix)
		if !ok || rest == "" {
			continue
		}
		if !strings.ContainsAny(prefix[len(prefix)-1:], separators) {
			// rail.mat is a file of its own, not the variable "mat" of rail.
			if !strings.ContainsAny(rest[:1], separators) || stem(rest) == "" && len(extension(rest)) > 3 && isDataExtension(extension(rest)) {
				continue
			}
			rest = rest[1:]
		}
		s.addFile(dir+f.Name(), rest)
	}
	if s.dropStrays(); len(s.items) == 0 {
		return nil
	}
	return s
}

// addFile adds the file at path as the variable that name, such as A.mtx, stands for.
func (s *Set) addFile(path, name string) {
	if name == "" || name[0] == '.' || strings.HasSuffix(name, "~") || slices.Contains(otherExtensions, extension(name)) {
		return
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return
	}
	name = stem(name)
	s.items = append(s.items, item{Entry: array.Entry{Name: name}, path: path, field: name})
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
		return readable[it.Name] && !isDataExtension(ext) && ext != "" && ext != "."+strings.ToLower(it.Name)
	})
}

// loadFile reads a file that is named after a variable: its variable of that
// name, or its only one.
func (it item) loadFile(ctx context.Context) (Variable, error) {
	s, err := openFile(ctx, it.path)
	if err != nil {
		return Variable{}, err
	}
	defer s.Close()
	inner, err := s.index().find(it.Name)
	switch {
	case err != nil:
		return Variable{}, fmt.Errorf("%s: %w", array.Safe(it.path), err)
	case len(s.items) == 1:
		inner = &s.items[0]
	case inner == nil:
		return Variable{}, unusableError{array.Invalid("%s holds %d variables, and none is named %s",
			array.Safe(it.path), len(s.items), array.Safe(it.Name))}
	}
	inner.Name = it.Name
	return inner.load(ctx)
}
