package display

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// Summary is the outcome of a command, as fields for scripts and as lines for
// people. The zero value is empty.
type Summary struct {
	fields []string
	lines  []string
	notes  []string
}

// Line adds a labelled line for people.
func (s *Summary) Line(label, format string, args ...any) {
	s.lines = append(s.lines, Safe(label)+"\t"+Safe(fmt.Sprintf(format, args...)))
}

// Note adds remarks for both, in JSON under "notes".
func (s *Summary) Note(notes ...string) { s.notes = append(s.notes, notes...) }

// Int adds a field.
func (s *Summary) Int(key string, v int) { s.add(key, strconv.Itoa(v)) }

// Bool adds a field.
func (s *Summary) Bool(key string, v bool) { s.add(key, strconv.FormatBool(v)) }

// Text adds a field.
func (s *Summary) Text(key, v string) { s.add(key, quote(v)) }

// Float adds a field, which is null unless v is finite.
func (s *Summary) Float(key string, v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		s.add(key, "null")
		return
	}
	s.add(key, strconv.FormatFloat(v, 'g', -1, 64))
}

// Texts adds a field that is a list.
func (s *Summary) Texts(key string, values []string) {
	quoted := make([]string, len(values))
	for i, v := range values {
		quoted[i] = quote(v)
	}
	s.add(key, "["+strings.Join(quoted, ", ")+"]")
}

// Object adds the fields of another summary as one field.
func (s *Summary) Object(key string, v *Summary) { s.add(key, v.object()) }

func (s *Summary) add(key, value string) { s.fields = append(s.fields, quote(key)+": "+value) }

func (s *Summary) object() string { return "{" + strings.Join(s.fields, ", ") + "}" }

func quote(text string) string {
	quoted, _ := json.Marshal(Safe(text)) // a string cannot fail
	return string(quoted)
}

// Write writes the fields as one JSON object, or else the lines as a table.
func (s *Summary) Write(w io.Writer, asJSON bool) error {
	whole := *s
	if asJSON {
		if len(s.notes) > 0 {
			whole.Texts("notes", s.notes)
		}
		_, err := fmt.Fprintln(w, whole.object())
		return err
	}
	for _, note := range s.notes {
		whole.Line("note", "%s", note)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := fmt.Fprintln(table, strings.Join(whole.lines, "\n")); err != nil {
		return err
	}
	return table.Flush()
}
