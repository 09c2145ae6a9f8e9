package inflate

import "math/bits"

// entry describes a symbol: the bits of its code, the extra bits that follow, its kind,
// and its value. Zero is no symbol.
type entry uint32

const (
	isLiteral entry = 1 << (8 + iota)
	isRange
	isEnd
)

func (e entry) bits() int  { return int(e & 15) }
func (e entry) extra() int { return int(e >> 4 & 15) }
func (e entry) value() int { return int(e >> 16) }

// plus returns the value of a range, given the input from the start of its code.
func (e entry) plus(input uint64) int { return e.value() + int(input>>e.bits())&(1<<e.extra()-1) }

// The alphabets of RFC 1951, section 3.2.5. The last two symbols of each are never used.
var literalsAndLengths, distances = func() (first [288]entry, second [32]entry) {
	for i := range 256 {
		first[i] = entry(i)<<16 | isLiteral
	}
	ranges := func(into []entry, base, run int) {
		for i := range into {
			extra := max(i/run-1, 0)
			into[i] = entry(base<<16|extra<<4) | isRange
			base += 1 << extra
		}
	}
	ranges(first[257:285], 3, 4)
	ranges(second[:30], 1, 2)
	first[256], first[285] = isEnd, 258<<16|isRange
	return first, second
}()

const quickBits, longest = 10, 15

// code is a canonical Huffman code.
type code struct {
	// quick is indexed by the next bits of the input, and is zero for longer codes.
	quick [1 << quickBits]entry
	// counts has the number of codes of each length, and sorted their symbols.
	counts [longest + 1]int
	sorted [len(literalsAndLengths)]entry
}

// set makes the code of the given lengths, and reports whether there is one.
func (c *code) set(lengths []uint8, alphabet []entry) bool {
	*c = code{}
	for _, n := range lengths {
		c.counts[n]++
	}
	var next, place [longest + 2]int
	for n := 1; n <= longest; n++ {
		if next[n]+c.counts[n] > 1<<n {
			return false
		}
		next[n+1], place[n+1] = (next[n]+c.counts[n])<<1, place[n]+c.counts[n]
	}
	for symbol, n := range lengths {
		if n == 0 {
			continue
		}
		e := alphabet[symbol] | entry(n)
		for i := int(bits.Reverse16(uint16(next[n])) >> (16 - n)); n <= quickBits && i < len(c.quick); i += 1 << n {
			c.quick[i] = e
		}
		c.sorted[place[n]] = e
		next[n]++
		place[n]++
	}
	return true
}

// first returns the symbol with which the input starts.
func (c *code) first(input uint64) entry {
	if e := c.quick[input%(1<<quickBits)]; e != 0 {
		return e
	}
	return c.search(input)
}

func (c *code) search(input uint64) entry {
	offset, place := 0, 0 // among the codes of one length, and of the first of them
	for _, count := range c.counts[1:] {
		if offset, input = offset<<1|int(input&1), input>>1; offset < count {
			return c.sorted[place+offset]
		}
		offset, place = offset-count, place+count
	}
	return 0
}
