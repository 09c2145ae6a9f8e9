package matio

import (
	"archive/zip"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/archive"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/numpy"
)

// unarchive returns the files in f, if it is an archive and not NumPy's.
func unarchive(ctx context.Context, f array.File, name string) (members []archive.Member, ok bool, err error) {
	wanted := func(file string) bool { return isCandidate(path.Base(file)) && !strings.Contains(file, "__MACOSX/") }
	head, err := array.Head(ctx, f)
	switch {
	case err != nil:
		return nil, false, err
	case archive.IsTar(head):
		members, err = archive.Tar(ctx, f, wanted)
		return members, true, err
	case !numpy.IsNPZ(head) || extension(name) == ".npz":
		return nil, false, nil
	}
	z, err := archive.OpenZip(f)
	if err != nil {
		return nil, false, err
	}
	holds := func(match func(string) bool) bool {
		return slices.ContainsFunc(z.File, func(file *zip.File) bool { return match(file.Name) })
	}
	switch {
	case holds(func(file string) bool { return file == "[Content_Types].xml" || file == "content.xml" }):
		return nil, false, array.Invalid(spreadsheet)
	case extension(name) == ".mph":
		return nil, false, array.Invalid(fromCOMSOL)
	case !holds(func(file string) bool { return !strings.HasSuffix(file, ".npy") || strings.Contains(file, "/") }):
		return nil, false, nil
	}
	members, err = archive.Zip(ctx, z, wanted)
	return members, true, err
}

// listMembers treats the files of an archive as those of one folder.
func listMembers(ctx context.Context, members []archive.Member) ([]array.Entry, error) {
	files := make([]string, len(members))
	for k, m := range members {
		files[k] = path.Base(m.Path)
	}
	names := variablesOf(files)
	if only := soleContainer(files, names); only >= 0 {
		entries, err := listPlain(ctx, members[only].Content, files[only])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", array.Safe(members[only].Path), err)
		}
		return entries, nil
	}
	entries := make([]array.Entry, len(members))
	for k, m := range members {
		name, field := names[k], names[k]
		if match := partName().FindStringSubmatch(name); match != nil {
			name, field = match[1]+"."+match[2], match[2]
		}
		entries[k] = array.Entry{Name: name, Load: func(ctx context.Context) (*array.Array, error) {
			a, err := loadMember(ctx, m, field)
			if err == nil || ctx.Err() != nil {
				return a, err
			}
			if m.Path != name {
				err = fmt.Errorf("%s: %w", array.Safe(m.Path), err)
			}
			if !promisesMatrix(m.Path, field) { // notes and the like
				err = unusableError{err}
			}
			return nil, err
		}}
	}
	return entries, nil
}

func loadMember(ctx context.Context, m archive.Member, name string) (*array.Array, error) {
	entries, err := listPlain(ctx, m.Content, m.Path)
	if err != nil {
		return nil, err
	}
	it, err := newSet(m.Path, entries).sole(name)
	switch {
	case err != nil:
		return nil, err
	case it.Unusable != "":
		return nil, unusableError{array.Invalid("it is %s", it.Unusable)}
	}
	return it.Load(ctx)
}
