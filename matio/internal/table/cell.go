package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// notation is a set of ways to read a number.
type notation uint8

const (
	decimalPoint notation = 1 << iota
	decimalComma
	either = decimalPoint | decimalComma
)

// Numbers whose thousands are set apart.
var (
	groupedPoint = lazy.Regexp(`^[+\-−]?[1-9]\d{0,2}([,'’\x{a0}\x{202f}\x{2009}]\d{3})+(\.\d*)?$`)
	groupedComma = lazy.Regexp(`^[+\-−]?[1-9]\d{0,2}([.'’\x{a0}\x{202f}\x{2009}]\d{3})+(,\d*)?$`)
)

// parse reads a cell in one notation.
func parse(cell string, n notation) (float64, bool) {
	mark, other, grouped := '.', ",", groupedPoint
	if n == decimalComma {
		mark, other, grouped = ',', ".", groupedComma
	}
	if !strings.Contains(cell, other) {
		plain := cell
		if n == decimalComma {
			if strings.HasPrefix(cell, ",") || strings.HasSuffix(cell, ",") { // a separator
				return 0, false
			}
			plain = strings.Replace(cell, ",", ".", 1)
		}
		if x, ok := text.Float(plain); ok {
			return x, true
		}
	} else if !endsGroup(cell, other) {
		return 0, false
	}
	if !grouped().MatchString(cell) {
		return 0, false
	}
	return text.Float(strings.Map(func(r rune) rune {
		switch {
		case r == mark:
			return '.'
		case unicode.IsDigit(r) || strings.ContainsRune("+-−", r):
			return r
		}
		return -1
	}, cell))
}

// endsGroup is a quick test of whether the first mark in cell could be followed
// by a group of three digits.
func endsGroup(cell, mark string) bool {
	_, rest, _ := strings.Cut(cell, mark)
	return len(rest) == 3 || len(rest) > 3 && (rest[3] == '.' || rest[3] == ',')
}

// notations returns those in which a cell is a number.
func notations(cell string) (n notation) {
	for _, one := range []notation{decimalPoint, decimalComma} {
		if _, ok := parse(cell, one); ok {
			n |= one
		}
	}
	return n
}

func isNumber(cell string) bool { return notations(cell) != 0 }

var (
	// missing lists what programs write in the place of a number.
	missing = strings.Fields("n/a #n/a #nv na null none missing true false")
	// looksNumeric matches the start of a number, be it damaged or complex.
	looksNumeric = lazy.Regexp(`^([(\[{'"=$€£<>~\s]*[+\-−–.,]*\d|#[A-Z#])`)
	dateOrTime   = lazy.Regexp(`^(\d{4}-\d\d-\d\d|\d\d?:\d\d)`)
)

// isWord reports whether a cell is evidently a name, and no attempt at a number.
func isWord(cell string) bool {
	if dateOrTime().MatchString(cell) || cell == "#" {
		return true
	}
	isLetter := func(r rune) bool { return unicode.IsLetter(r) || r == unicode.ReplacementChar }
	return strings.ContainsFunc(cell, isLetter) && !looksNumeric().MatchString(cell) && !isNumber(cell) &&
		!slices.Contains(missing, strings.ToLower(cell))
}

// isDataRow reports whether cells are numbers, perhaps after a label.
func isDataRow(cells []string) bool {
	if len(cells) > 1 && isWord(cells[0]) {
		cells = cells[1:]
	}
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool { return !isNumber(cell) })
}

// countsFrom reports whether cells are spelt first, first+1, and so on.
func countsFrom(first int, cells []string) bool {
	for k, cell := range cells {
		if cell != strconv.Itoa(first+k) {
			return false
		}
	}
	return len(cells) > 0
}

func counts(cells []string) bool { return countsFrom(0, cells) || countsFrom(1, cells) }

// isFraction reports whether a number is written with a decimal mark or an exponent.
func isFraction(cell string) bool { return strings.ContainsAny(cell, ".,eE") }
