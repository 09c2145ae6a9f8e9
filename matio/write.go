package matio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/atomic"
)

// WriteFile writes variables in the format that path's extension names: .npz
// or .mat for any number of them, and .mtx, .npy or .csv for one. A path that
// is a folder, ends in a separator or has no extension receives one file for
// each variable.
//
// A failure, a full disk or the end of ctx leaves an earlier file untouched.
// An array of three dimensions is streamed, never copied. In a name, a character
// other than an ASCII letter, a digit or an underscore becomes an underscore.
func WriteFile(ctx context.Context, path string, vars ...Variable) error {
	outputs, err := plan(path, vars, Variable.array)
	if err != nil {
		return err
	}
	return stage(ctx, path, outputs, true)
}

// CheckWritable returns the error that WriteFile would give for a path that
// cannot be written, or for variables that are too large for the format. It
// looks only at their names and shapes, so it can be called before they have
// been computed.
func CheckWritable(path string, vars ...Variable) error {
	outputs, err := plan(path, vars, func(v Variable) (*array.Array, error) {
		if v.Matrix != nil {
			return v.array()
		}
		_, err := array.Count(v.Shape...)
		return &array.Array{Shape: v.Shape}, err
	})
	if err != nil {
		return err
	}
	if len(outputs) == 0 {
		outputs = []output{{path: filepath.Join(path, "A.mtx")}}
	}
	for k := range outputs {
		outputs[k].write = func(w io.Writer) error {
			_, err := w.Write([]byte{0}) // fails on a full disk
			return err
		}
	}
	return stage(context.Background(), path, outputs, false)
}

// output is one file to be written.
type output struct {
	path  string
	write func(io.Writer) error
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	if _, known := writers[strings.ToLower(filepath.Ext(path))]; known {
		return false
	}
	return err == nil && info.IsDir() || filepath.Ext(path) == ""
}

// plan checks the variables and assigns them to files.
func plan(path string, vars []Variable, convert func(Variable) (*array.Array, error)) ([]output, error) {
	if path == "" {
		return nil, array.Invalid("the path to write to is empty")
	}
	named := make([]array.Named, len(vars))
	taken := map[string]bool{}
	for k, v := range vars {
		a, err := convert(v)
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w", array.Safe(path), array.Safe(v.Name), err)
		}
		name := identifier(v.Name)
		if taken[name] {
			return nil, array.Invalid("%s: two variables would be named %s", array.Safe(path), name)
		}
		named[k], taken[name] = array.Named{Name: name, Array: a}, true
	}
	if !isFolder(path) {
		out, err := planFile(path, named)
		return []output{out}, err
	}
	outputs := make([]output, len(named))
	for k, v := range named {
		ext := ".mtx"
		if len(v.Shape) > 2 {
			ext = ".npy"
		}
		var err error
		if outputs[k], err = planFile(filepath.Join(path, v.Name+ext), named[k:k+1]); err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

// identifier makes a name valid in MATLAB and harmless as that of a file.
func identifier(name string) string {
	isLetter := func(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
	name = strings.Map(func(r rune) rune {
		if isLetter(r) || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, name)
	if name == "" || !isLetter(rune(name[0])) {
		name = "x" + name
	}
	return name[:min(len(name), 63)]
}

// stage writes every output beside its place and then, if commit is set and
// all has gone well, moves them there.
func stage(ctx context.Context, path string, outputs []output, commit bool) (err error) {
	if isFolder(path) {
		switch mkdirErr := os.Mkdir(path, 0o777); {
		case mkdirErr == nil:
			defer func() {
				if err != nil || !commit {
					os.Remove(path)
				}
			}()
		case !errors.Is(mkdirErr, fs.ErrExist):
			return safePath(mkdirErr)
		}
	}
	var files []*atomic.File
	for _, out := range outputs {
		f, err := atomic.Stage(ctx, out.path, !commit, out.write)
		if err != nil {
			return safePath(err)
		}
		defer f.Discard()
		files = append(files, f)
	}
	if err := ctx.Err(); err != nil || !commit {
		return err
	}
	for _, f := range files {
		if err := f.Commit(); err != nil {
			return safePath(err)
		}
	}
	return nil
}
