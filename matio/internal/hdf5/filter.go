package hdf5

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/lorica-go/lorica/matio/internal/array"
)

const (
	filterDeflate  = 1
	filterShuffle  = 2
	filterFletcher = 3
)

// pipeline is the filters of a dataset, in the order of writing.
type pipeline struct {
	ids []int64
	// width is the size of one number.
	width    int
	inflated bytes.Buffer
}

func (o *Object) filters(width int) (*pipeline, error) {
	p := &pipeline{width: width}
	if !o.has(messageFilters) {
		return p, nil
	}
	c := o.message(messageFilters)
	version, count := c.int(1), c.int(1)
	if version == 1 {
		c.bytes(6)
	}
	for range count {
		id := c.int(2)
		if id < filterDeflate || id > filterFletcher || slices.Contains(p.ids, id) {
			return nil, unsupported(fmt.Sprint("the filter ", id))
		}
		var nameBytes int64
		if version == 1 {
			nameBytes = c.int(2)
		}
		_, values := c.int(2), c.int(2)
		if version == 1 {
			values += values & 1
		}
		c.bytes(nameBytes + 4*values)
		p.ids = append(p.ids, id)
	}
	return p, c.err()
}

// undo returns the size bytes of a chunk, which are valid until the next call.
func (p *pipeline) undo(r *Reader, c chunk, size int64) ([]byte, error) {
	stored, err := r.read(c.address, c.size)
	if err != nil {
		return nil, err
	}
	b := stored.rest
	for k, id := range slices.Backward(p.ids) {
		switch {
		case c.skipped>>k&1 != 0:
		case id == filterDeflate:
			b, err = p.inflate(b, size+4) // a checksum may be inside
		case id == filterShuffle:
			b = unshuffle(b, p.width)
		default:
			b, err = stripChecksum(b)
		}
		if err != nil {
			return nil, err
		}
	}
	if int64(len(b)) != size {
		return nil, errDamaged
	}
	return b, nil
}

func (p *pipeline) inflate(b []byte, most int64) ([]byte, error) {
	z, err := zlib.NewReader(bytes.NewReader(b))
	if err != nil {
		return nil, array.Damaged(err)
	}
	p.inflated.Reset()
	_, err = p.inflated.ReadFrom(io.LimitReader(z, most+1))
	return p.inflated.Bytes(), array.Damaged(err)
}

// unshuffle joins numbers whose first bytes, second bytes and so on were
// stored together.
func unshuffle(b []byte, width int) []byte {
	out := slices.Clone(b)
	n := len(b) / width
	for k := range width {
		for i, c := range b[k*n : (k+1)*n] {
			out[i*width+k] = c
		}
	}
	return out
}

// stripChecksum verifies and removes a Fletcher-32 checksum.
func stripChecksum(b []byte) ([]byte, error) {
	if len(b) < 4 {
		return nil, errDamaged
	}
	b, want := b[:len(b)-4], binary.LittleEndian.Uint32(b[len(b)-4:])
	const modulus = 0xffff
	var low, high uint32
	for pair := range slices.Chunk(b, 2) {
		word := uint32(pair[0]) << 8
		if len(pair) == 2 {
			word |= uint32(pair[1])
		}
		low = (low + word) % modulus
		high = (high + low) % modulus
	}
	if low != (want&0xffff)%modulus || high != (want>>16)%modulus {
		return nil, array.Invalid("a checksum does not match: the file is damaged")
	}
	return b, nil
}
