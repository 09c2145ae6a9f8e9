package text

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	respell = strings.NewReplacer("D", "e", "d", "e", "\u2212", "-")
	// Fortran drops the letter from an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([+-]?\d*\.\d+)([+-]\d{3})$`)
)

// Float parses a decimal number with a point, as C, Fortran or a typesetter
// writes it. A number beyond the range of float64 is not accepted.
func Float(s string) (float64, bool) {
	if strings.ContainsAny(s, "_xX") { // Go's own spellings
		return 0, false
	}
	if x, err := strconv.ParseFloat(s, 64); err == nil {
		return x, true
	}
	if s == "NA" || strings.EqualFold(s, "-nan") {
		return math.NaN(), true
	}
	s = respell.Replace(s)
	x, err := strconv.ParseFloat(s, 64)
	if err != nil {
		x, err = strconv.ParseFloat(bareExponent.ReplaceAllString(s, "${1}e$2"), 64)
	}
	return x, err == nil
}

// Int parses an integer, which may be written as 3.0 or 3e+00.
func Int(s string) (int, bool) {
	if i, err := strconv.Atoi(s); err == nil {
		return i, true
	}
	x, ok := Float(s)
	return int(x), ok && x == math.Trunc(x) && math.Abs(x) <= math.MaxInt32
}

// Fields splits line at white space, reusing the storage of dst.
func Fields(dst []string, line string) []string {
	dst = dst[:0]
	start := 0
	for i, r := range line {
		if r > ' ' && r < utf8.RuneSelf || !unicode.IsSpace(r) {
			continue
		}
		if i > start {
			dst = append(dst, line[start:i])
		}
		start = i + utf8.RuneLen(r)
	}
	if start < len(line) {
		dst = append(dst, line[start:])
	}
	return dst
}

// AppendFloat appends the shortest spelling that is read back as x.
func AppendFloat(b []byte, x float64) []byte {
	if math.IsInf(x, 1) {
		return append(b, "Inf"...)
	}
	return strconv.AppendFloat(b, x, 'g', -1, 64)
}
