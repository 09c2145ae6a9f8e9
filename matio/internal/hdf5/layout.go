package hdf5

// Classes of layouts.
const (
	layoutCompact = iota
	layoutContiguous
	layoutChunked
)

// layout tells where a dataset's values are.
type layout struct {
	class int64
	// data are the values of a compact dataset.
	data []byte
	// address is that of contiguous values, or of the tree of chunks.
	address int64
	// extent is the shape of a chunk, followed by the size of one number.
	extent []int
}

func (o *Object) layout() (layout, error) {
	c := o.message(messageLayout)
	extents := func(n int64) []int {
		extent := make([]int, n)
		for k := range extent {
			extent[k] = c.size(4)
		}
		return extent
	}
	var l layout
	switch c.int(1) {
	case 1, 2: // from the first releases of MATLAB that wrote HDF5
		n := c.int(1)
		l.class = c.int(1)
		if c.bytes(5); l.class != layoutCompact {
			l.address = c.int(8)
		}
		if l.extent = extents(n); l.class == layoutCompact {
			l.data = c.bytes(c.int(4))
		}
	case 3:
		switch l.class = c.int(1); l.class {
		case layoutCompact:
			l.data = c.bytes(c.int(2))
		case layoutContiguous:
			l.address = c.int(8)
		case layoutChunked:
			n := c.int(1)
			l.address = c.int(8)
			l.extent = extents(n)
		}
	default:
		return l, unsupported("a newer data layout")
	}
	if l.class > layoutChunked || l.class == layoutContiguous && l.address < 0 {
		return l, errDamaged
	}
	return l, c.err()
}
