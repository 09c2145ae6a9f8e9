package matio

import (
	"bytes"
	"compress/gzip"
	"context"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/hdf5"
	"github.com/lorica-go/lorica/matio/internal/market"
	"github.com/lorica-go/lorica/matio/internal/mat4"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/mat73"
	"github.com/lorica-go/lorica/matio/internal/numpy"
	"github.com/lorica-go/lorica/matio/internal/octave"
	"github.com/lorica-go/lorica/matio/internal/table"
	"github.com/lorica-go/lorica/matio/internal/text"
)

const (
	gzipSignature = "\x1f\x8b"
	cutHeader     = "the header of this MAT-file is truncated or damaged"
)

// foreign lists formats that are recognised only to say what to do about them.
var foreign = []struct{ signature, message string }{
	{hdf5.Signature, "this is an HDF5 file but no MAT-file; save it with -v7, or as .npz"},
	{"Octave-1-", "this is Octave's own binary format; save it with -v7 or -text"},
	{"\xd0\xcf\x11\xe0", "this is a spreadsheet; save it as CSV"},
	{"MATLAB 5", cutHeader},
	{"MATLAB 7", cutHeader},
	{"version https://git-lfs", "this is a Git LFS pointer; fetch the data with git lfs pull"},
	{"BZh", "this is a bzip2 file; unpack it"},
	{"\xfd7zXZ", "this is an xz file; unpack it"},
	{gzipSignature, "this file was packed with gzip twice; unpack it"},
}

// list tells the format of a file from its content or, failing that, its
// extension, and returns its entries.
func list(ctx context.Context, f array.File, ext string) ([]array.Entry, error) {
	head, err := headOf(ctx, f)
	if err == nil && bytes.HasPrefix(head, []byte(gzipSignature)) {
		if f, err = unpack(ctx, f); err == nil {
			head, err = headOf(ctx, f)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case numpy.IsNPY(head):
		return numpy.ReadNPY(ctx, f)
	case numpy.IsNPZ(head):
		return numpy.ReadNPZ(ctx, f)
	case mat73.Is(head):
		return mat73.Read(ctx, f)
	case mat4.Is(head):
		return mat4.Read(ctx, f)
	case mat5.Is(head):
		return mat5.Read(ctx, f)
	}
	for _, format := range foreign {
		if bytes.HasPrefix(head, []byte(format.signature)) {
			return nil, array.Invalid("%s", format.message)
		}
	}
	return listText(ctx, f, ext)
}

func headOf(ctx context.Context, f array.File) ([]byte, error) {
	s := array.Section(ctx, f, 0, 128)
	return s.Header(s.Left)
}

func unpack(ctx context.Context, f array.File) (array.File, error) {
	z, err := gzip.NewReader(array.Section(ctx, f, 0, f.Size()))
	if err != nil {
		return nil, array.Damaged(err)
	}
	return array.Slurp(ctx, z)
}

// listText looks for a mark of the format in the comments at the top.
func listText(ctx context.Context, f array.File, ext string) ([]array.Entry, error) {
	previous := ""
	for lines := text.NewLines(ctx, f); lines.Next(); {
		line := strings.TrimSpace(lines.Text())
		if line == "" {
			continue
		}
		key, _ := octave.Keyword(line)
		switch {
		case market.IsBanner(line):
			return market.Read(ctx, f)
		case previous == "name" && key == "type":
			return octave.Read(ctx, f)
		}
		if previous = key; line[0] != '#' && line[0] != '%' {
			break
		}
	}
	if ext == ".mtx" || ext == ".mm" {
		return market.Read(ctx, f)
	}
	return table.Read(ctx, f)
}
