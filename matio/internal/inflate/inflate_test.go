package inflate

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

// content has literals of very unlike frequencies, so that some codes are long, and matches
// of every length and distance.
func content(size int) (b []byte) {
	rng := rand.New(rand.NewPCG(1, uint64(size)))
	for len(b) < size {
		if b = append(b, byte(6*rng.ExpFloat64())); rng.IntN(20) == 0 {
			distance := 1 + rng.IntN(min(len(b), 1<<rng.IntN(16)))
			for range rng.IntN(1 << rng.IntN(10)) {
				b = append(b, b[len(b)-distance])
			}
		}
	}
	return b[:size]
}

func pack(t testing.TB, content []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := zlib.NewWriterLevel(&packed, level)
	_, first := w.Write(content[:len(content)/3])
	flushed := w.Flush()
	_, second := w.Write(content[len(content)/3:])
	if err := errors.Join(first, flushed, second, w.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

var levels = []int{zlib.NoCompression, zlib.HuffmanOnly, zlib.BestSpeed, zlib.BestCompression}

func TestWhatIsPackedComesBack(t *testing.T) {
	for _, level := range levels {
		for _, want := range [][]byte{nil, content(1), content(40), content(3000), content(700_000), make([]byte, 400_000)} {
			packed := pack(t, want, level)
			for _, r := range []io.Reader{
				NewReader(bytes.NewReader(append(packed, 1, 2, 3))),
				iotest.OneByteReader(NewReader(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(packed))))),
			} {
				if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
					t.Errorf("level %d: %d bytes became %d, or others (%v)", level, len(want), len(got), err)
				}
			}
		}
	}
}

func TestDamageIsNoticed(t *testing.T) {
	for _, level := range levels {
		want := content(1500)
		packed := pack(t, want, level)
		for i := range packed {
			if got, err := io.ReadAll(NewReader(bytes.NewReader(packed[:i]))); !errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasPrefix(want, got) {
				t.Fatalf("level %d, cut at %d: %d bytes and %v", level, i, len(got), err)
			}
			damaged := bytes.Clone(packed)
			damaged[i] ^= 1 << (i % 8)
			if got, err := io.ReadAll(NewReader(bytes.NewReader(damaged))); err == nil && !bytes.Equal(got, want) {
				t.Fatalf("level %d: a changed byte %d went unnoticed", level, i)
			}
		}
	}
	if _, err := io.ReadAll(NewReader(iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("the source's error became %v", err)
	}
}

func FuzzAgainstTheStandardLibrary(f *testing.F) {
	for _, level := range levels {
		f.Add(pack(f, content(30), level))
		f.Add(pack(f, content(2000), level))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		got, err := io.ReadAll(NewReader(bytes.NewReader(packed)))
		r, refused := zlib.NewReader(bytes.NewReader(packed))
		if refused != nil || packed[1]&0x20 != 0 { // it accepts an empty dictionary
			return
		}
		want, refused := io.ReadAll(r)
		if n := min(len(got), len(want)); !bytes.Equal(got[:n], want[:n]) || refused == nil && (err != nil || len(got) != len(want)) {
			t.Errorf("got %d bytes and %v, want %d and %v", len(got), err, len(want), refused)
		}
	})
}
