// Package display writes what the command shows: summaries, the progress bar,
// and text that came from files.
package display

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe escapes whatever a terminal would not show as text, line ends included.
func Safe(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsPrint(r) && (r != utf8.RuneError || size > 1) {
			out.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(text[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return out.String()
}

// List joins words as in "A, B and C", with the given last conjunction.
func List(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Some lists the first few names, and counts the others.
func Some(names []string) string {
	const shown = 12
	if len(names) > shown {
		names = append(slices.Clone(names[:shown-1]), fmt.Sprintf("%d more", len(names)-shown+1))
	}
	return List(names, "and")
}

// Bytes returns a size in the unit that suits it.
func Bytes(size float64) string {
	for _, unit := range []string{"bytes", "KiB", "MiB", "GiB"} {
		if size < 1000 {
			return fmt.Sprintf("%.3g %s", size, unit)
		}
		size /= 1024
	}
	return fmt.Sprintf("%.3g TiB", size)
}
