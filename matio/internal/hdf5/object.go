package hdf5

import (
	"github.com/lorica-go/lorica/matio/internal/array"
)

// Types of header messages.
const (
	messageDataspace    = 0x01
	messageLinkInfo     = 0x02
	messageDatatype     = 0x03
	messageFill         = 0x05
	messageLink         = 0x06
	messageExternal     = 0x07
	messageLayout       = 0x08
	messageFilters      = 0x0b
	messageAttribute    = 0x0c
	messageContinuation = 0x10
	messageSymbolTable  = 0x11
)

// Object is a group or a dataset.
type Object struct {
	file     array.File
	messages map[int64][][]byte
	// shared is set if a message is stored elsewhere.
	shared bool
}

// Object reads the object header at an address.
func (r *Reader) Object(address int64) (*Object, error) {
	c, err := r.read(address, 16)
	if err != nil {
		return nil, err
	}
	if string(c.rest[:4]) == "OHDR" {
		return nil, unsupported("the newer object headers")
	}
	if c.int(1) != 1 {
		return nil, errDamaged
	}
	c.bytes(7)
	o := &Object{file: r.file, messages: map[int64][][]byte{}}
	for blocks := [][2]int64{{address + 16, c.int(4)}}; len(blocks) > 0; blocks = blocks[1:] {
		if c, err = r.read(blocks[0][0], blocks[0][1]); err != nil {
			return nil, err
		}
		for len(c.rest) >= 8 {
			kind, size, flags := c.int(2), c.int(2), c.int(4)
			body := c.bytes(size)
			if kind == messageContinuation {
				next := cursor{rest: body}
				blocks = append(blocks, [2]int64{next.int(8), next.int(8)})
			}
			o.messages[kind] = append(o.messages[kind], body)
			o.shared = o.shared || flags&2 != 0
		}
		if c.short {
			return nil, errDamaged
		}
	}
	return o, nil
}

// message returns the first message of a type, or an empty one.
func (o *Object) message(kind int64) *cursor {
	if !o.has(kind) {
		return &cursor{}
	}
	return &cursor{rest: o.messages[kind][0]}
}

func (o *Object) has(kind int64) bool { return len(o.messages[kind]) > 0 }

// IsGroup reports whether o is a group.
func (o *Object) IsGroup() bool { return o.has(messageSymbolTable) || o.has(messageLinkInfo) }

// attribute returns the type and the data of an attribute.
func (o *Object) attribute(name string) (t datatype, data []byte, ok bool) {
	for _, body := range o.messages[messageAttribute] {
		c := cursor{rest: body}
		version, _ := c.int(1), c.int(1)
		sizes := [3]int64{c.int(2), c.int(2), c.int(2)} // name, datatype, dataspace
		if version == 3 {
			c.int(1)
		}
		var parts [3][]byte
		for k, size := range sizes {
			if parts[k] = c.bytes(size); version == 1 {
				c.bytes(-size & 7)
			}
		}
		if untilNUL(parts[0]) == name {
			t = parseDatatype(&cursor{rest: parts[1]})
			data = c.bytes(int64(t.Size))
			return t, data, !c.short
		}
	}
	return t, nil, false
}

// Text returns an attribute that is a string. It is empty if there is none, or
// if its length is variable.
func (o *Object) Text(name string) string {
	if t, data, ok := o.attribute(name); ok && t.class == classString {
		return untilNUL(data)
	}
	return ""
}

// Int returns an attribute that is a number.
func (o *Object) Int(name string) (int, bool) {
	t, data, ok := o.attribute(name)
	if !ok || !t.Valid() {
		return 0, false
	}
	var value [1]int
	array.Decode(value[:], data, t.Number)
	return value[0], true
}

// Classes of datatypes.
const (
	classInteger  = 0
	classFloat    = 1
	classString   = 3
	classCompound = 6
)

// datatype has a valid Number only if it is a plain integer or IEEE type.
type datatype struct {
	array.Number
	class int64
}

func parseDatatype(c *cursor) datatype {
	t := datatype{class: c.int(1) & 15}
	bits := c.int(3)
	t.Size, t.BigEndian = c.size(4), bits&1 != 0
	offset, precision := c.int(2), c.size(2)
	switch {
	case offset != 0 || precision != 8*t.Size:
	case t.class == classFloat && (t.Size == 4 || t.Size == 8):
		t.Kind = array.Float
	case t.class == classInteger && bits&8 != 0:
		t.Kind = array.Signed
	case t.class == classInteger:
		t.Kind = array.Unsigned
	}
	return t
}

// IsCompound reports whether o is a dataset of records.
func (o *Object) IsCompound() bool {
	return parseDatatype(o.message(messageDatatype)).class == classCompound
}

// IsNumeric reports whether o is a dataset of real numbers.
func (o *Object) IsNumeric() bool { return parseDatatype(o.message(messageDatatype)).Valid() }
