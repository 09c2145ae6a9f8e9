package hdf5

// Link is a member of a group.
type Link struct {
	Name    string
	Address int64
}

// maxName bounds the length of a member's name.
const maxName = 1024

// Links returns the members of a group.
func (r *Reader) Links(group *Object) ([]Link, error) {
	if !group.has(messageSymbolTable) {
		return compactLinks(group)
	}
	table := group.message(messageSymbolTable)
	tree := table.int(8)
	names, err := r.heap(table.int(8))
	if err != nil {
		return nil, err
	}
	var links []Link
	err = r.leaves(tree, 8, maxLevel, func(_ *cursor, node int64) error {
		const entryBytes = 40
		c, err := r.read(node, 8)
		if err != nil {
			return err
		}
		signature, _, used := string(c.bytes(4)), c.int(2), c.int(2)
		if signature != "SNOD" {
			return errDamaged
		}
		if c, err = r.read(node+8, used*entryBytes); err != nil {
			return err
		}
		for range used {
			name, address, _ := c.size(8), c.int(8), c.bytes(entryBytes-16)
			if name >= len(names) {
				return errDamaged
			}
			links = append(links, Link{untilNUL(names[name:min(name+maxName, len(names))]), address})
		}
		return c.err()
	})
	return links, err
}

// heap returns the data of a local heap.
func (r *Reader) heap(address int64) ([]byte, error) {
	c, err := r.read(address, 32)
	if err != nil {
		return nil, err
	}
	signature, _, size, _, start := string(c.bytes(4)), c.int(4), c.int(8), c.int(8), c.int(8)
	if signature != "HEAP" {
		return nil, errDamaged
	}
	if c, err = r.read(start, size); err != nil {
		return nil, err
	}
	return c.rest, nil
}

// compactLinks returns the members that are listed in the group's own header.
func compactLinks(group *Object) ([]Link, error) {
	info := group.message(messageLinkInfo)
	if _, flags := info.int(1), info.int(1); flags&1 != 0 {
		info.int(8)
	}
	if heap := info.int(8); info.short {
		return nil, errDamaged
	} else if heap != undefined {
		return nil, unsupported("the fractal heaps")
	}
	var links []Link
	for _, body := range group.messages[messageLink] {
		c := cursor{rest: body}
		_, flags := c.int(1), c.int(1)
		if flags&8 != 0 && c.int(1) != 0 {
			return nil, unsupported("the symbolic links")
		}
		c.bytes(2*(flags&4) + flags>>4&1) // creation order, character set
		name := c.bytes(c.int(1 << (flags & 3)))
		links = append(links, Link{string(name), c.int(8)})
		if c.short {
			return nil, errDamaged
		}
	}
	return links, nil
}
