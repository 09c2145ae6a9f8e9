// Package labels reads the files that say what the rows of a matrix are.
package labels

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// ansysDirections gives the directions in the numbers that Abaqus uses for them.
var ansysDirections = map[string]int{
	"UX": 1, "UY": 2, "UZ": 3, "ROTX": 4, "ROTY": 5, "ROTZ": 6, "WARP": 7, "PRES": 8, "VOLT": 9, "TEMP": 11,
}

// IsMapping reports whether line is the header of the .mapping file of ANSYS.
func IsMapping(line string) bool {
	return slices.Equal(strings.Fields(strings.ToLower(line)), []string{"matrix", "eqn", "node", "dof"})
}

// ReadEquations returns a row of node and direction for each equation, from
// CalculiX's "17.3" or from ANSYS's "51 17 UZ".
func ReadEquations(ctx context.Context, f array.File) ([]array.Entry, error) {
	r := &text.Records{Lines: text.NewLines(ctx, f), Comments: "*#%"}
	var data []float64
	for r.Next() {
		var label array.Label
		var err error
		switch node, direction, dotted := strings.Cut(r.Fields[0], "."); {
		case data == nil && !strings.ContainsAny(r.Text(), "0123456789"): // a header
			continue
		case len(r.Fields) == 1 && dotted:
			err = r.Ints(label[:], []string{node, direction})
		case len(r.Fields) == 3:
			if err = r.Ints(label[:], r.Fields); err == nil && label[0] != len(data)/2+1 {
				err = r.Errorf("expected equation %d, found %d", len(data)/2+1, label[0])
			}
			label = array.Label{label[1], ansysDirections[strings.ToUpper(r.Fields[2])]}
		default:
			err = r.Errorf("expected a node and a direction, as in 17.3, found %s", array.Quote(r.Text()))
		}
		if err != nil {
			return nil, err
		}
		data = append(data, float64(label[0]), float64(label[1]))
	}
	if r.Err() != nil || data == nil {
		return nil, r.Errorf("the file holds no labels")
	}
	return array.Only(&array.Array{Shape: []int{len(data) / 2, 2}, Data: data}, nil)
}

// maxName bounds the characters that are kept of a name.
const maxName = 64

// ReadNames returns a row of character codes, padded with spaces, for each line
// that is not blank.
func ReadNames(ctx context.Context, f array.File) ([]array.Entry, error) {
	var names [][]rune
	width := 0
	lines := text.NewLines(ctx, f)
	for lines.Next() {
		line := strings.TrimSpace(lines.Text())
		name := []rune(line)
		if !utf8.ValidString(line) { // most likely Latin-1
			name = name[:0]
			for _, b := range []byte(line) {
				name = append(name, rune(b))
			}
		}
		if name = name[:min(len(name), maxName)]; len(name) > 0 {
			names, width = append(names, name), max(width, len(name))
		}
	}
	if lines.Err() != nil || names == nil {
		return nil, lines.Errorf("the file holds no names")
	}
	if err := array.Fits(len(names) * width); err != nil {
		return nil, err
	}
	data := slices.Repeat([]float64{' '}, len(names)*width)
	for i, name := range names {
		for j, code := range name {
			data[i*width+j] = float64(code)
		}
	}
	return array.Only(&array.Array{Shape: []int{len(names), width}, Data: data}, nil)
}
