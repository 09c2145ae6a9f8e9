// Package inflate reads zlib streams (RFC 1950 and 1951). It takes its input a word
// at a time, where the standard library calls a method for each byte.
package inflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash"
	"hash/adler32"
	"io"
	"slices"
)

var (
	errCorrupt  = errors.New("the compressed data are corrupt")
	errChecksum = errors.New("the checksum of the compressed data is wrong")
)

const (
	// window is how far back a match reaches, and slack more than it writes.
	window, slack = 32 << 10, 272
	// margin is more input than the header of a block takes.
	margin = 1 << 10
)

type reader struct {
	source io.Reader
	// in is read from its given bit on. Once the source has ended, it has a margin of zeros.
	in    []byte
	bit   int
	ended bool
	// out holds the window and then what is decoded, of which given bytes have been read.
	out   []byte
	given int
	sum   hash.Hash32

	// step decodes on, until out has about the length asked for.
	step func(limit int) error
	err  error
	// These describe the present block.
	last               bool
	stored             int
	symbols, distances code
}

// NewReader returns the content of the zlib stream in source, which it may read beyond
// that stream's end. The checksum is compared before io.EOF is returned.
func NewReader(source io.Reader) io.Reader {
	r := &reader{source: source, in: make([]byte, 0, 16<<10+margin), out: make([]byte, 0, 4*window+slack), sum: adler32.New()}
	r.step = r.streamHeader
	return r
}

func (r *reader) Read(p []byte) (int, error) {
	for r.given == len(r.out) && r.err == nil && len(p) > 0 {
		if r.given > 3*window {
			r.out, r.given = append(r.out[:0], r.out[r.given-window:]...), window
		}
		if r.err = r.refill(); r.err != nil {
			break
		}
		if r.err = r.step(min(r.given+len(p), cap(r.out)-slack)); r.ended && r.bit > 8*(len(r.in)-margin) {
			r.out, r.err = r.out[:r.given], io.ErrUnexpectedEOF
		}
		r.sum.Write(r.out[r.given:])
	}
	n := copy(p, r.out[r.given:])
	if r.given += n; n > 0 {
		return n, nil
	}
	return 0, r.err
}

// refill leaves at least the margin of input.
func (r *reader) refill() error {
	if r.ended || len(r.in)-r.bit/8 >= margin {
		return nil
	}
	r.in, r.bit = append(r.in[:0], r.in[r.bit/8:]...), r.bit%8
	n, err := io.ReadAtLeast(r.source, r.in[len(r.in):cap(r.in)-margin], margin)
	if r.in = r.in[:len(r.in)+n]; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.in, r.ended, err = append(r.in, make([]byte, margin)...), true, nil
	}
	return err
}

// peek returns at least 57 bits.
func peek(in []byte, bit int) uint64 { return binary.LittleEndian.Uint64(in[bit>>3:]) >> (bit & 7) }

func (r *reader) take(bits int) int {
	r.bit += bits
	return int(peek(r.in, r.bit-bits) & (1<<bits - 1))
}

func (r *reader) streamHeader(int) error {
	const deflate, dictionary = 8, 0x20
	method, flags := r.take(8), r.take(8)
	if r.step = r.blockHeader; method&0x8f != deflate || flags&dictionary != 0 || (method<<8|flags)%31 != 0 {
		return errCorrupt
	}
	return nil
}

func (r *reader) blockHeader(int) error {
	if r.last {
		if r.bit = (r.bit+7)&^7 + 32; binary.BigEndian.Uint32(r.in[r.bit/8-4:]) != r.sum.Sum32() {
			return errChecksum
		}
		return io.EOF
	}
	r.last, r.step = r.take(1) == 1, r.decode
	switch r.take(2) {
	case 0:
		r.bit, r.step = (r.bit+7)&^7, r.copyStored
		if r.stored = r.take(16); r.take(16) == r.stored^0xffff {
			return nil
		}
	case 1:
		run := func(length byte, count int) []byte { return bytes.Repeat([]byte{length}, count) }
		return r.setCodes(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)), run(5, 32))
	case 2:
		return r.readCodes()
	}
	return errCorrupt
}

func (r *reader) setCodes(first, second []uint8) error {
	if !r.symbols.set(first, literalsAndLengths[:]) || !r.distances.set(second, distances[:]) {
		return errCorrupt
	}
	return nil
}

// readCodes reads the lengths of a block's codes, which have a code themselves.
func (r *reader) readCodes() error {
	first, second, count := 257+r.take(5), 1+r.take(5), 4+r.take(4)
	var own [19]uint8
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:count] {
		own[symbol] = uint8(r.take(3))
	}
	lengths, ok := make([]uint8, 0, 512), r.symbols.set(own[:], literalsAndLengths[:])
	for ok && len(lengths) < first+second {
		e := r.symbols.first(peek(r.in, r.bit))
		r.bit += e.bits()
		length, times := uint8(e.value()), 1
		switch ok = e != 0 && (length != 16 || len(lengths) > 0); {
		case length == 16 && ok:
			length, times = lengths[len(lengths)-1], 3+r.take(2)
		case length == 17:
			length, times = 0, 3+r.take(3)
		case length == 18:
			length, times = 0, 11+r.take(7)
		}
		for range times {
			lengths = append(lengths, length)
		}
	}
	if !ok || len(lengths) != first+second {
		return errCorrupt
	}
	return r.setCodes(lengths[:first], lengths[first:])
}

func (r *reader) copyStored(limit int) error {
	n := min(r.stored, limit-len(r.out), len(r.in)-r.bit/8)
	r.out, r.bit = append(r.out, r.in[r.bit/8:][:n]...), r.bit+8*n
	if r.stored -= n; r.stored == 0 {
		r.step = r.blockHeader
	}
	return nil
}

func (r *reader) decode(limit int) (err error) {
	in, bit, out, at := r.in, r.bit, r.out[:cap(r.out)], len(r.out)
	for end := 8 * (len(in) - 8); at < limit && bit < end; {
		input := peek(in, bit)
		e := r.symbols.first(input)
		if e&isLiteral != 0 {
			for left := 4; e&isLiteral != 0 && left > 0; left-- { // as many as the input holds
				out[at], at, bit, input = byte(e.value()), at+1, bit+e.bits(), input>>e.bits()
				e = r.symbols.quick[input%(1<<quickBits)]
			}
			continue
		}
		if e&isRange == 0 {
			if bit, r.step = bit+e.bits(), r.blockHeader; e&isEnd == 0 {
				err = errCorrupt
			}
			break
		}
		length, used := e.plus(input), e.bits()+e.extra()
		e = r.distances.first(input >> used)
		from := at - e.plus(input>>used)
		if bit += used + e.bits() + e.extra(); e&isRange == 0 || from < 0 {
			err = errCorrupt
			break
		}
		repeat(out[from:], at-from, length)
		at += length
	}
	r.bit, r.out = bit, out[:at]
	return err
}

// repeat continues the first period bytes of b for length more. It may overwrite seven others.
func repeat(b []byte, period, length int) {
	if period < 8 {
		for i := range length {
			b[period+i] = b[i]
		}
		return
	}
	for i := 0; i < length; i += 8 {
		binary.LittleEndian.PutUint64(b[period+i:], binary.LittleEndian.Uint64(b[i:]))
	}
}
