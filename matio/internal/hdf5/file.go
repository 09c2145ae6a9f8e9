// Package hdf5 reads the subset of HDF5 that MATLAB writes: superblocks 0 and 1,
// object headers of version 1, groups, and numeric datasets that are compact,
// contiguous or chunked, with deflate, shuffle and Fletcher-32 filters.
package hdf5

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Signature starts the superblock.
const Signature = "\x89HDF\r\n\x1a\n"

// undefined is the address of what has not been stored.
const undefined = -1

var errDamaged = array.Invalid("the HDF5 structure of the file is damaged")

func unsupported(what string) error {
	return array.Invalid("the file uses %s of HDF5, which MATLAB does not write; save it with -v7", what)
}

// Reader follows the structure of a file. It is for one goroutine.
type Reader struct {
	ctx  context.Context
	file array.File
	// budget is what may still be read. Sound structures are read about once,
	// so it runs out only where they form a cycle.
	budget int64
}

func newReader(ctx context.Context, f array.File) *Reader {
	return &Reader{ctx: ctx, file: f, budget: 4*f.Size() + 1<<16}
}

// Open reads the superblock at the given offset and returns the root group.
func Open(ctx context.Context, f array.File, offset int64) (*Reader, *Object, error) {
	r := newReader(ctx, io.NewSectionReader(f, offset, max(0, f.Size()-offset)))
	c, err := r.read(0, 100)
	if err != nil {
		return nil, nil, err
	}
	if string(c.bytes(8)) != Signature {
		return nil, nil, errDamaged
	}
	version := c.int(1)
	c.bytes(4)
	if version > 1 {
		return nil, nil, unsupported("a newer superblock")
	}
	if offsetBytes, lengthBytes := c.int(1), c.int(1); offsetBytes != 8 || lengthBytes != 8 {
		return nil, nil, unsupported("short addresses")
	}
	c.bytes(9 + 4*version + 16)
	if c.int(8) > f.Size() { // the end of the file
		return nil, nil, array.ErrTruncated
	}
	c.bytes(16)
	root, err := r.Object(c.int(8))
	return r, root, err
}

// spend accounts for size bytes at an address.
func (r *Reader) spend(address, size int64) error {
	if address < 0 || size < 0 || size > r.file.Size() || address > r.file.Size()-size {
		return array.ErrTruncated
	}
	if r.budget -= size; r.budget < 0 {
		return errDamaged
	}
	return nil
}

func (r *Reader) read(address, size int64) (*cursor, error) {
	if err := r.spend(address, size); err != nil {
		return nil, err
	}
	c := &cursor{rest: make([]byte, size)}
	return c, array.Section(r.ctx, r.file, address, size).Fill(c.rest)
}

// cursor takes fields from a structure. Past its end they are zero, and short is set.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) bytes(n int64) []byte {
	if n < 0 || n > int64(len(c.rest)) {
		c.rest, c.short = nil, true
		return nil
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

// int reads a little-endian number of up to 8 bytes. All ones in 8 bytes are undefined.
func (c *cursor) int(size int64) int64 {
	var b [8]byte
	copy(b[:], c.bytes(size))
	return int64(binary.LittleEndian.Uint64(b[:]))
}

// size reads an extent.
func (c *cursor) size(size int64) int {
	n := c.int(size)
	if n < 0 || n > math.MaxInt32 {
		c.short = true
		return 0
	}
	return int(n)
}

func (c *cursor) err() error {
	if c.short {
		return errDamaged
	}
	return nil
}

func untilNUL(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}

// leaves visits the keys and addresses at the bottom of a B-tree of version 1.
func (r *Reader) leaves(address, keyBytes, above int64, visit func(key *cursor, child int64) error) error {
	c, err := r.read(address, 24)
	if err != nil {
		return err
	}
	signature, _, level, used := string(c.bytes(4)), c.int(1), c.int(1), c.int(2)
	if signature != "TREE" || level >= above {
		return errDamaged
	}
	if c, err = r.read(address+24, used*(keyBytes+8)); err != nil {
		return err
	}
	for range used {
		key, child := &cursor{rest: c.bytes(keyBytes)}, c.int(8)
		if level > 0 {
			err = r.leaves(child, keyBytes, level, visit)
		} else {
			err = visit(key, child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// maxLevel lies above every level of a B-tree.
const maxLevel = 256
