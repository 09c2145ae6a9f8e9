package table

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// line is a line of the file that is neither blank nor a comment.
type line struct {
	number int
	text   string
}

func (l line) errorf(format string, args ...any) error {
	return array.Invalid("line %d: "+format, append([]any{l.number}, args...)...)
}

var (
	// notComment matches a spreadsheet's error values, and "#" as a column's title.
	notComment = lazy.Regexp(`^#(N/A|NV\b|[A-Z/0]+[!?]|#*[,;\t])`)
	// afterData matches a comment that follows the numbers on a line.
	afterData = lazy.Regexp(`\d\s+(#(\s|[a-z])|(%|!|//)\s*\pL)`)
)

// content returns the lines that may hold the table, and shows d the comments at its top.
func content(lines *text.Lines, d *declaration) ([]line, error) {
	var kept []line
	for lines.Next() {
		s := lines.Text()
		trimmed := strings.TrimSpace(s)
		if strings.Trim(trimmed, ",;|\t \"") == "" && trimmed != `""` {
			continue
		}
		if strings.ContainsAny(trimmed[:1], "#%!") && !notComment().MatchString(trimmed) ||
			strings.HasPrefix(trimmed, "//") || strings.HasPrefix(trimmed, "```") {
			if len(kept) < 2 {
				d.comment(trimmed)
			}
			continue
		}
		if strings.ContainsAny(s, "#%!/") {
			if at := afterData().FindStringIndex(s); at != nil && (looksNumeric().MatchString(trimmed) || !strings.ContainsAny(s[at[1]:], ",;\t")) {
				s = s[:at[0]+1]
			}
		}
		kept = append(kept, line{lines.Number, s})
	}
	return kept, lines.Err()
}

// blanks stands for any run of white space as the separator.
const blanks = ' '

// split returns the cells of a line without quotes and padding, reusing dst.
func split(dst []string, s string, separator byte) []string {
	if separator == blanks && !strings.Contains(s, `"`) {
		return text.Fields(dst, s)
	}
	dst = dst[:0]
	start, quoted := 0, false
	for i := 0; i <= len(s); i++ {
		switch {
		case i < len(s) && s[i] == '"':
			quoted = !quoted
		case i == len(s), !quoted && (s[i] == separator || separator == blanks && s[i] == '\t'):
			cell := strings.TrimSpace(s[start:i])
			if start = i + 1; cell == "" && separator == blanks {
				continue
			}
			if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
				cell = strings.TrimSpace(cell[1 : len(cell)-1])
			}
			dst = append(dst, cell)
		}
	}
	return dst
}

// separatorOf finds the separator from the last line that some separator turns
// into numbers, so that a title has no say.
func separatorOf(lines []line) (byte, error) {
	const tried = 100
	for _, l := range slices.Backward(lines[max(0, len(lines)-tried):]) {
		for _, separator := range []byte{';', '\t', '|', ',', blanks} {
			cells := split(nil, l.text, separator)
			if len(cells) == 1 && separator != blanks {
				continue
			}
			cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
			if !isDataRow(cells) {
				continue
			}
			switch {
			case separator == ',' || separator == blanks:
				return commaOrDecimal(lines, separator)
			case separator == ';' && len(cells) == 1 && strings.Contains(cells[0], ",") && strings.Count(l.text, ";") == 1:
				return 0, l.unclearComma() // MATLAB ends a row so
			}
			return separator, nil
		}
	}
	for _, separator := range []byte{';', '\t', ','} {
		if strings.IndexByte(lines[len(lines)-1].text, separator) >= 0 {
			return separator, nil
		}
	}
	return blanks, nil
}

var commaNumber = lazy.Regexp(`^[+-]?(?:0|[1-9]\d*)(?:,(\d+)([eEdD][+-]?\d+)?)?$`)

// commaOrDecimal settles whether lines such as "1,5" are two columns or one
// with a decimal comma. Without a sign of the latter they are two.
func commaOrDecimal(lines []line, separator byte) (byte, error) {
	var example *line
	var ragged, leadingZero, short bool
	for k, l := range lines {
		s := strings.TrimSpace(l.text)
		match := commaNumber().FindStringSubmatch(s)
		switch {
		case match == nil && example == nil && isWord(s) && !isDataRow(split(nil, s, separator)):
		case match == nil:
			return separator, nil
		case match[1] == "":
			ragged = true
		default:
			example = &lines[k]
			leadingZero = leadingZero || len(match[1]) > 1 && match[1][0] == '0'
			short = short || len(match[1]) < 5 && match[2] == ""
		}
	}
	switch {
	case example == nil:
		return separator, nil
	case leadingZero:
		return blanks, nil
	case ragged || !short:
		return 0, example.unclearComma()
	}
	return ',', nil
}

func (l line) unclearComma() error {
	return l.errorf("%s could be two numbers or one with a decimal comma; write the numbers with decimal points", array.Quote(l.text))
}
