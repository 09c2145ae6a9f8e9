package matio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// Set is the variables of a file, a folder, or files with a common prefix.
type Set struct {
	path  string
	items []item
	// file is nil for a folder or a prefix.
	file *os.File
}

// item is a variable that has not been decoded yet.
type item struct {
	array.Entry
	// path is the file that holds it.
	path string
	// owner is the struct that it is a field of, if any, and field its name there.
	owner, field string
}

// isFile reports whether the item stands for a file that has not been opened.
func (it item) isFile() bool { return it.Load == nil && it.Unusable == "" }

var errNilSet = array.Invalid("the set is nil")

// unusableError reports a variable that is not a real array.
type unusableError struct{ error }

func (e unusableError) Unwrap() error { return e.error }

// Open finds the variables at path, which is
//   - a file, whose format is told from its content;
//   - a folder of files named after their variables, such as A.mtx and B.csv,
//     or a zip or tar archive of them; or
//   - the common prefix of such files, as rail is of rail.A or rail_A.mtx.
//
// The caller closes the set.
func Open(ctx context.Context, path string) (*Set, error) {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return openFolder(ctx, path)
	case errors.Is(err, fs.ErrNotExist):
		if s := openPrefix(path); s != nil {
			return s, nil
		}
	}
	return openFile(ctx, path)
}

func openFile(ctx context.Context, path string) (*Set, error) {
	file, content, err := openContent(ctx, path)
	if err != nil {
		return nil, err
	}
	entries, err := list(ctx, content, filepath.Base(path))
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", array.Safe(path), err)
	}
	s := newSet(path, entries)
	s.file = file
	return s, nil
}

func newSet(path string, entries []array.Entry) *Set {
	s := &Set{path: path}
	for _, e := range entries {
		s.items = append(s.items, newItem(e, path))
	}
	return s
}

// listed returns the items that are not read only on request.
func (s *Set) listed() []item {
	return slices.DeleteFunc(slices.Clone(s.items), func(it item) bool { return it.Extra })
}

func openContent(ctx context.Context, path string) (*os.File, array.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, safePath(err)
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return file, io.NewSectionReader(file, 0, info.Size()), nil
	}
	content, err := array.Slurp(ctx, file, array.UnpackLimit()) // a pipe
	if err != nil {
		file.Close()
		return nil, nil, safePath(err)
	}
	return file, content, nil
}

// safePath escapes the path in an error of the file system.
func safePath(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		pathErr.Path = array.Safe(pathErr.Path)
	}
	return err
}

// Close releases the set's file. Variables that were read stay valid.
func (s *Set) Close() error {
	if s == nil || s.file == nil {
		return nil
	}
	return s.file.Close()
}

// Read decodes the named variables, in parallel. The result's keys are the
// names as given, and it lacks those that the set does not have.
//
// A name matches exactly or, failing that, in either letter case. It also
// matches a field of the struct that holds the system: A finds sys.A. It is an
// error if a name matches two variables, or one that is complex, text or
// otherwise not a real array. The error names every such variable.
func (s *Set) Read(ctx context.Context, names ...string) (map[string]Variable, error) {
	if s == nil {
		return nil, errNilSet
	}
	var found []item
	var keys []string
	var errs []error
	index := s.index()
	for _, name := range names {
		it, err := index.find(name)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", array.Safe(s.path), err))
		} else if it != nil {
			found, keys = append(found, *it), append(keys, name)
		}
	}
	vars, failures := loadAll(ctx, found)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	result := make(map[string]Variable, len(keys))
	for k, key := range keys {
		if failures[k] == nil {
			result[key] = vars[k]
		}
	}
	return result, errors.Join(append(errs, failures...)...)
}

// ReadFile opens path, which is anything that Open accepts, and reads all of it.
func ReadFile(ctx context.Context, path string) ([]Variable, error) {
	s, err := Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.ReadAll(ctx)
}

// ReadAll returns every real array, under the name that Names gives it. Other
// variables are passed over; if none is left, that is an error.
func (s *Set) ReadAll(ctx context.Context) ([]Variable, error) {
	if s == nil {
		return nil, errNilSet
	}
	index := s.index()
	items := s.listed()
	loaded, errs := loadAll(ctx, items)
	var vars []Variable
	why := array.Invalid("%s holds no real matrix", array.Safe(s.path))
	seen := map[string]item{}
	for k, it := range items {
		switch {
		case errs[k] == nil:
			if other, twice := seen[it.Name]; twice {
				return nil, fmt.Errorf("%s: %w", array.Safe(s.path), ambiguous(it.Name, other, it))
			}
			seen[it.Name] = it
			loaded[k].Name = array.Safe(index.shortName(it))
			vars = append(vars, loaded[k])
		case errors.As(errs[k], &unusableError{}):
			why = errs[k]
		case it.isFile() && !promisesMatrix(it.path, it.field) && ctx.Err() == nil: // notes and the like
		default:
			return nil, errs[k]
		}
	}
	if len(vars) == 0 {
		return nil, why
	}
	return vars, nil
}

func loadAll(ctx context.Context, items []item) ([]Variable, []error) {
	vars, errs := make([]Variable, len(items)), make([]error, len(items))
	parallel.For(len(items), func(k int) { vars[k], errs[k] = items[k].load(ctx) })
	return vars, errs
}

func (it item) load(ctx context.Context) (Variable, error) {
	if err := ctx.Err(); err != nil {
		return Variable{}, err
	}
	switch {
	case it.Unusable != "":
		return Variable{}, unusableError{array.Invalid("%s: %s is %s", array.Safe(it.path), array.Safe(it.Name), it.Unusable)}
	case it.isFile():
		return it.loadFile(ctx)
	}
	a, err := it.Load(ctx)
	if err != nil {
		return Variable{}, fmt.Errorf("%s: %s: %w", array.Safe(it.path), array.Safe(it.Name), err)
	}
	return newVariable(it.Name, it.path, a), nil
}
