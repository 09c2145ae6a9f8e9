package array

import (
	"encoding/binary"
	"io"
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Kind is a class of binary numbers, lettered as in NumPy.
type Kind byte

// The kinds of real numbers.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

// Number describes how one number is stored. A Float of 16 bytes is the
// extended precision of x86.
type Number struct {
	Kind      Kind
	Size      int
	BigEndian bool
}

// Valid reports whether numbers of this type can be decoded.
func (t Number) Valid() bool {
	switch t.Kind {
	case Float:
		return t.Size == 2 || t.Size == 4 || t.Size == 8 || t.Size == 16 && !t.BigEndian
	case Signed, Unsigned:
		return t.Size == 1 || t.Size == 2 || t.Size == 4 || t.Size == 8
	}
	return false
}

// Decode fills dst from src, which holds len(dst) numbers of type t.
func Decode[T int | float64](dst []T, src []byte, t Number) {
	le := binary.LittleEndian
	switch t {
	case Number{Kind: Float, Size: 8}:
		for i := range dst {
			dst[i] = T(math.Float64frombits(le.Uint64(src[8*i:])))
		}
	case Number{Kind: Signed, Size: 4}:
		for i := range dst {
			dst[i] = T(int32(le.Uint32(src[4*i:])))
		}
	default:
		for i := range dst {
			dst[i] = T(t.value(src[i*t.Size:][:t.Size]))
		}
	}
}

func (t Number) value(b []byte) float64 {
	if t.Size == 16 {
		return extended(b)
	}
	var u uint64
	for k, c := range b {
		if t.BigEndian {
			k = t.Size - 1 - k
		}
		u |= uint64(c) << (8 * k)
	}
	switch {
	case t.Kind == Unsigned:
		return float64(u)
	case t.Kind == Signed:
		shift := 64 - 8*t.Size
		return float64(int64(u<<shift) >> shift)
	case t.Size == 8:
		return math.Float64frombits(u)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(u)))
	}
	return half(uint16(u))
}

func half(u uint16) float64 {
	exponent, fraction := int(u>>10&31), float64(u&1023)
	var x float64
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent < 31:
		x = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		x = math.Inf(1)
	default:
		x = math.NaN()
	}
	if u>>15 != 0 {
		return -x
	}
	return x
}

// extended decodes 80 bits of x86 extended precision.
func extended(b []byte) float64 {
	mantissa, top := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
	exponent := int(top & 0x7fff)
	if exponent == 0x7fff && mantissa<<1 != 0 {
		return math.NaN()
	}
	x := math.Ldexp(float64(mantissa), exponent-16383-63)
	if top>>15 != 0 {
		return -x
	}
	return x
}

// chunkBytes is the size of the pieces in which numbers are read and written.
const chunkBytes = 256 << 10

// Encoder writes little-endian numbers, and keeps the first error.
type Encoder struct {
	W   io.Writer
	Err error
	buf []byte
}

// Bytes writes b as it is.
func (e *Encoder) Bytes(b []byte) {
	if e.Err == nil {
		_, e.Err = e.W.Write(b)
	}
}

// Floats writes x in double precision, and returns e.Err.
func (e *Encoder) Floats(x []float64) error {
	for len(x) > 0 && e.Err == nil {
		n := min(len(x), chunkBytes/8)
		b := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*n)
		if cpu.IsBigEndian {
			b = e.scratch(8 * n)
			for i, v := range x[:n] {
				binary.LittleEndian.PutUint64(b[8*i:], math.Float64bits(v))
			}
		}
		e.Bytes(b)
		x = x[n:]
	}
	return e.Err
}

// Int32s writes x in four bytes each.
func (e *Encoder) Int32s(x ...int) {
	for len(x) > 0 && e.Err == nil {
		n := min(len(x), chunkBytes/4)
		b := e.scratch(4 * n)
		for i, v := range x[:n] {
			binary.LittleEndian.PutUint32(b[4*i:], uint32(v))
		}
		e.Bytes(b)
		x = x[n:]
	}
}

func (e *Encoder) scratch(n int) []byte {
	if cap(e.buf) < n {
		e.buf = make([]byte, n)
	}
	return e.buf[:n]
}
