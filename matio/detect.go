package matio

import (
	"context"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/archive"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/boeing"
	"github.com/lorica-go/lorica/matio/internal/freefem"
	"github.com/lorica-go/lorica/matio/internal/labels"
	"github.com/lorica-go/lorica/matio/internal/market"
	"github.com/lorica-go/lorica/matio/internal/mat4"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/mat73"
	"github.com/lorica-go/lorica/matio/internal/nastran"
	"github.com/lorica-go/lorica/matio/internal/numpy"
	"github.com/lorica-go/lorica/matio/internal/octave"
	"github.com/lorica-go/lorica/matio/internal/petsc"
	"github.com/lorica-go/lorica/matio/internal/table"
	"github.com/lorica-go/lorica/matio/internal/text"
	"github.com/lorica-go/lorica/matio/internal/triplets"
)

// reader returns the entries of a file in one format.
type reader func(context.Context, array.File) ([]array.Entry, error)

// list tells the format of a file from its content or, failing that, its name,
// and returns its entries.
func list(ctx context.Context, f array.File, name string) ([]array.Entry, error) {
	f, err := archive.Unpack(ctx, f, array.UnpackLimit())
	if err != nil {
		return nil, err
	}
	members, isArchive, err := unarchive(ctx, f, name)
	switch {
	case err != nil:
		return nil, err
	case isArchive:
		return listMembers(ctx, members)
	}
	return listPlain(ctx, f, name)
}

// listPlain is list for a file that is neither packed nor an archive.
func listPlain(ctx context.Context, f array.File, name string) ([]array.Entry, error) {
	head, err := array.Head(ctx, f)
	switch {
	case err != nil:
		return nil, err
	case numpy.IsNPY(head):
		return numpy.ReadNPY(ctx, f)
	case numpy.IsNPZ(head):
		return numpy.ReadNPZ(ctx, f)
	case petsc.Is(head):
		return petsc.Read(ctx, f)
	case mat73.Is(head):
		return mat73.Read(ctx, f)
	case mat4.Is(head):
		return mat4.Read(ctx, f)
	case mat5.Is(head):
		return mat5.Read(ctx, f)
	}
	if err := foreignBinary(head, name); err != nil {
		return nil, err
	}
	top, marked := topOf(ctx, f)
	if marked == nil {
		if err := foreignText(top); err != nil {
			return nil, err
		}
		marked = textReader(top, name)
	}
	return marked(ctx, f)
}

// topLines is how many lines are looked at to tell a format.
const topLines = 50

// topOf returns the first lines that are not blank, or the reader for a mark in
// the comments at the top.
func topOf(ctx context.Context, f array.File) (top []string, marked reader) {
	previous, comments := "", true
	for lines := text.NewLines(ctx, f); (comments || len(top) < topLines) && lines.Next(); {
		line := strings.TrimSpace(lines.Text())
		if line == "" {
			continue
		}
		key, _ := octave.Keyword(line)
		switch {
		case !comments:
		case market.IsBanner(line):
			return nil, market.Read
		case freefem.IsBanner(line):
			return nil, freefem.Read
		case previous == "name" && key == "type":
			return nil, octave.Read
		}
		previous, comments = key, comments && strings.ContainsAny(line[:1], "#%$")
		if len(top) < topLines || !comments {
			top = append(top, lines.Text()[:min(len(lines.Text()), 200)])
		}
	}
	return top, nil
}

var (
	abaqusName = lazy.Regexp(abaqusParts + `\.`)
	// abaqusEntry matches Abaqus's own spacing: "12,1, 13,2,  1.5e+03".
	abaqusEntry  = lazy.Regexp(`^\s*-?\d+,\d\d?, +-?\d+,\d\d?, +\S*\.\S*[eE][+-]\d+\s*$`)
	numberedLine = lazy.Regexp(`^\s*\d+[\s,]+\d+[\s,]+(\S+)\s*$`)
	labelledLine = lazy.Regexp(`^\s*(-?\d+\s*,\s*){4}\S+\s*$`)
)

func textReader(top []string, name string) reader {
	line := func(k int) string { return append(top, make([]string, k+1)...)[k] }
	first := "" // of the numbers
	if at := slices.IndexFunc(top, func(s string) bool { return !strings.ContainsAny(strings.TrimSpace(s + "#")[:1], "#%*") }); at >= 0 {
		first = top[at]
	}
	has := func(extensions ...string) bool { return hasExtension(name, extensions) }
	switch {
	case has(".names"):
		return labels.ReadNames
	case has(".dof", ".mapping") || labels.IsMapping(line(0)):
		return labels.ReadEquations
	case has(".sti", ".mas", ".sph"):
		return triplets.ReadCalculiX
	case has(".con"):
		return triplets.ReadConductivity
	case boeing.Is(line(2), line(3)), boeing.Is(line(1), line(2)), has(boeingExtensions...): // the title may be blank
		return boeing.Read
	case nastran.IsOP4(line(0), line(1)), has(".op4"):
		return nastran.ReadOP4
	case slices.ContainsFunc(top, nastran.IsDMIG), has(".pch", ".bdf", ".nas"):
		return nastran.ReadDMIG
	case freefem.IsArray(line(0), line(1)):
		return freefem.Read
	case abaqusEntry().MatchString(first), has(".mtx") && (abaqusName().MatchString(name) || labelledLine().MatchString(first)):
		return triplets.ReadAbaqus
	case has(".mtx", ".mm"):
		// Three counts are the sizes of a Matrix Market file that has lost its
		// banner, and with it the word on its symmetry.
		if match := numberedLine().FindStringSubmatch(first); match == nil || !strings.ContainsAny(match[1], ".eE") {
			return market.Read
		}
		return table.ReadEntries
	}
	return table.Read
}
