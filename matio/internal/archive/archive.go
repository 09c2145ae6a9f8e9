// Package archive unpacks gzip, bzip2, zip and tar files in memory. The paths in
// an archive are only ever names.
package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// IsPacked reports whether a file that starts with head is packed with gzip or bzip2.
func IsPacked(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x1f\x8b")) || bytes.HasPrefix(head, []byte("BZh"))
}

// IsTar reports whether a file that starts with head is a tar archive.
func IsTar(head []byte) bool { return len(head) > 262 && string(head[257:262]) == "ustar" }

// Unpack returns the content of a packed file, of up to limit bytes, and any
// other file as it is.
func Unpack(ctx context.Context, f array.File, limit int64) (array.File, error) {
	head, err := array.Head(ctx, f)
	if err != nil || !IsPacked(head) {
		return f, err
	}
	var r io.Reader = array.Section(ctx, f, 0, f.Size())
	if head[0] == 'B' {
		r = bzip2.NewReader(r)
	} else if r, err = gzip.NewReader(r); err != nil {
		return nil, array.Damaged(err)
	}
	return array.Slurp(ctx, r, limit)
}

// Member is a regular file of an archive, unpacked if it was packed itself.
type Member struct {
	// Path has slashes between its folders.
	Path    string
	Content array.File
}

// collector holds the members so far, within one limit for all of them.
type collector struct {
	wanted  func(path string) bool
	members []Member
	left    int64
}

func (c *collector) add(ctx context.Context, path string, open func() (io.Reader, error)) error {
	if path = strings.ReplaceAll(path, `\`, "/"); !c.wanted(path) {
		return nil
	}
	if len(c.members) == array.MaxMembers {
		return array.TooLarge("an archive may hold up to %d files; unpack it to disk", array.MaxMembers)
	}
	r, err := open()
	if err != nil {
		return array.Damaged(err)
	}
	stored, err := array.Slurp(ctx, r, c.left)
	if err != nil {
		return err
	}
	c.left -= stored.Size()
	content, err := Unpack(ctx, stored, c.left)
	if err != nil {
		return err
	}
	if content != stored {
		c.left -= content.Size()
	}
	c.members = append(c.members, Member{path, content})
	return nil
}

// Tar returns the wanted members of a tar archive. Links are not followed.
func Tar(ctx context.Context, f array.File, wanted func(path string) bool) ([]Member, error) {
	c := collector{wanted: wanted, left: array.UnpackLimit()}
	r := tar.NewReader(array.Section(ctx, f, 0, f.Size()))
	for {
		h, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			// Without its blocks of zeros at the end, it may have lost whole files.
			if end := make([]byte, 512); !endsWith(f, end) {
				return nil, array.ErrTruncated
			}
			return c.members, nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, array.Damaged(err)
		case h.Typeflag == tar.TypeLink || h.Typeflag == tar.TypeSymlink:
			err = c.add(ctx, h.Name, func() (io.Reader, error) { return strings.NewReader(Link), nil })
		case h.FileInfo().Mode().IsRegular() && h.Typeflag != tar.TypeXGlobalHeader:
			err = c.add(ctx, h.Name, func() (io.Reader, error) { return r, nil })
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
	}
}

// Link is the content of a member that is a link, which must not pass for absent.
const Link = "\x00a link in an archive"

func endsWith(f array.File, want []byte) bool {
	got := make([]byte, len(want))
	_, err := f.ReadAt(got, f.Size()-int64(len(want)))
	return (err == nil || errors.Is(err, io.EOF)) && f.Size() >= int64(len(want)) && bytes.Equal(got, want)
}

// OpenZip reads the table of contents of a zip archive.
func OpenZip(f array.File) (*zip.Reader, error) {
	z, err := zip.NewReader(f, f.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, array.Damaged(err)
	}
	left := uint64(f.Size())
	for _, file := range z.File { // members that overlap would be read many times
		if file.CompressedSize64 > left {
			return nil, array.ErrTruncated
		}
		left -= file.CompressedSize64
	}
	return z, nil
}

// Zip returns the wanted members of a zip archive.
func Zip(ctx context.Context, z *zip.Reader, wanted func(path string) bool) ([]Member, error) {
	c := collector{wanted: wanted, left: array.UnpackLimit()}
	for _, file := range z.File {
		if file.FileInfo().IsDir() {
			continue
		}
		err := c.add(ctx, file.Name, func() (io.Reader, error) {
			switch {
			case file.UncompressedSize64 > uint64(c.left):
				return nil, array.ErrUnpacked()
			case file.Flags&1 != 0 || file.Method != zip.Store && file.Method != zip.Deflate:
				return nil, array.Invalid("%s is encrypted, or packed with another method than deflate; unpack the archive", array.Quote(file.Name))
			}
			return file.Open() // its reader holds nothing that needs closing
		})
		if err != nil {
			return nil, err
		}
	}
	return c.members, nil
}
