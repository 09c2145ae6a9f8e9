package numpy

import (
	"archive/zip"
	"bytes"
	"context"
	"math"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/archive"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// IsNPZ reports whether a file that starts with head is a zip archive.
func IsNPZ(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// member is one .npy file of an archive.
type member struct {
	file *zip.File
	// stored is its length in the archive.
	stored int64
}

// ReadNPZ lists the variables of an archive.
func ReadNPZ(ctx context.Context, f array.File) ([]array.Entry, error) {
	z, err := archive.OpenZip(f)
	if err != nil {
		return nil, err
	}
	members := map[string]member{}
	var names []string
	for _, file := range z.File {
		name, ok := strings.CutSuffix(file.Name, ".npy")
		if !ok || name == "" {
			continue
		}
		if _, twice := members[name]; twice {
			return nil, array.Invalid("the archive holds %s twice", array.Quote(name))
		}
		members[name] = member{file, int64(file.CompressedSize64)}
		names = append(names, name)
	}
	if len(names) == 0 && len(z.File) > 0 {
		return nil, array.Invalid("the zip archive holds no NumPy arrays; unpack it, or save a spreadsheet as CSV")
	}
	entries := takeSparse(ctx, names, members)
	for _, name := range names {
		if m, ok := members[name]; ok {
			entries = append(entries, m.entry(ctx, name))
		}
	}
	return entries, ctx.Err()
}

func (m member) entry(ctx context.Context, name string) array.Entry {
	h, _, err := m.open(ctx)
	switch {
	case err != nil:
		return array.Decoded(name, nil, err)
	case h.unusable != "":
		return array.Entry{Name: name, Unusable: h.unusable}
	}
	return array.Entry{Name: name, Load: m.load}
}

// open reads the header. The member's reader holds nothing that needs closing.
func (m member) open(ctx context.Context) (header, *array.Stream, error) {
	r, err := m.file.Open()
	if err != nil {
		return header{}, nil, array.Damaged(err)
	}
	s := array.NewStream(ctx, r, int64(min(m.file.UncompressedSize64, math.MaxInt64)), m.stored)
	h, err := readHeader(s)
	return h, s, err
}

func (m member) load(ctx context.Context) (*array.Array, error) {
	h, s, err := m.open(ctx)
	if err != nil {
		return nil, err
	}
	if h.unusable != "" {
		return nil, array.Invalid("%s is %s", array.Quote(m.file.Name), h.unusable)
	}
	a, err := h.read(s)
	if err != nil {
		return nil, err
	}
	return a, s.Finish()
}
