package hdf5

import (
	"reflect"
	"testing"
)

// Today's writers cannot produce these messages, so no test file has them.
func TestOldLayouts(t *testing.T) {
	const reserved, address, extents = "\x00\x00\x00\x00\x00", "\x00\x01\x00\x00\x00\x00\x00\x00", "\x03\x00\x00\x00\x01\x00\x00\x00"
	for message, want := range map[string]layout{
		"\x02\x02\x00" + reserved + extents + "\x03\x00\x00\x00abc": {class: layoutCompact, data: []byte("abc"), extent: []int{3, 1}},
		"\x01\x02\x01" + reserved + address + extents:               {class: layoutContiguous, address: 256, extent: []int{3, 1}},
		"\x02\x02\x02" + reserved + address + extents:               {class: layoutChunked, address: 256, extent: []int{3, 1}},
	} {
		o := Object{messages: map[int64][][]byte{messageLayout: {[]byte(message)}}}
		if got, err := o.layout(); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v, want %v", message, got, err, want)
		}
	}
}
