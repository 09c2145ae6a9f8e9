package matio

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
)

// Extensions of files that hold several matrices, of those that hold one, of
// those that may hold one, and of those that evidently are something else.
var (
	containerExtensions = strings.Fields(".mat .npz .op4 .pch")
	boeingExtensions    = strings.Fields(".hb .rb .rsa .rua .rra .rza")
	matrixExtensions    = slices.Concat(containerExtensions, boeingExtensions, strings.Fields(".npy .mtx .mm .csv .tsv .petsc .sti .mas .con .sph"))
	textExtensions      = strings.Fields(".txt .dat .asc .tab .out .bin .matrix .coo")
	archiveExtensions   = strings.Fields(".zip .tar .tgz")
	otherExtensions     = strings.Fields(`.png .jpg .jpeg .gif .svg .pdf .eps .fig .md .rst .tex .html .log .bak .orig .tmp
		.m .mlx .asv .py .pyc .ipynb .jl .go .cpp .f90 .sh .exe
		.inp .frd .sta .cvg .12d .eig .odb .msg .com .prt .sim .edp .idp .msh .mesh .f04 .f06 .info`)
)

// roles gives the variables that files of a job hold, by their extensions.
var roles = map[string]string{".sti": ".K", ".mas": ".M", ".con": "_conductivity", ".sph": "_capacity", ".dof": ".dofs", ".mapping": "_mapping", ".names": "_names"}

// unpacked returns the name that a file packed with gzip or bzip2 has after unpacking.
func unpacked(name string) string {
	if ext := strings.ToLower(filepath.Ext(name)); ext == ".gz" || ext == ".bz2" {
		return name[:len(name)-len(ext)]
	}
	return name
}

// extension returns that of the unpacked file, in lower case.
func extension(path string) string { return strings.ToLower(filepath.Ext(unpacked(path))) }

// hasExtension also looks through the ".txt" that mail and browsers add.
func hasExtension(path string, extensions []string) bool {
	return slices.Contains(extensions, extension(path)) || extension(path) == ".txt" && slices.Contains(extensions, extension(stem(path)))
}

func isDataExtension(ext string) bool {
	return slices.Contains(matrixExtensions, ext) || slices.Contains(textExtensions, ext)
}

// stem removes the extension from the name of the unpacked file.
func stem(name string) string {
	name = unpacked(name)
	return strings.TrimSuffix(name, filepath.Ext(name))
}

const (
	systemNames = `(?i:[a-z][f0]?(_\d+)?|c[pvm]|dm|[qr]n|times|yref|dofs)`
	abaqusParts = `(STIF|MASS|DMPV|DMPS)\d+`
)

var (
	// systemName matches the names that the parts of a system have.
	systemName = lazy.Regexp(`^` + systemNames + `$`)
	// partName splits rail.A and rail_C_names into a model and its part.
	partName = lazy.Regexp(`^(.+?)[._-](` + systemNames + `(_names)?)$`)
	// abaqusPart matches how Abaqus ends the name of a job's matrix.
	abaqusPart = lazy.Regexp(`^` + abaqusParts + `$`)
	// copyMark matches what browsers and file managers add to a name.
	copyMark = lazy.Regexp(`(?i)( ?\(\d+\)| (- )?(copy|kopie)( \(?\d+\)?)?| \(copy( \d+)?\))$`)
)

// isCandidate reports whether a file of a folder may hold a variable. LF10.M
// does, and plot.m does not.
func isCandidate(name string) bool {
	return name != "" && name[0] != '.' && !strings.HasSuffix(name, "~") &&
		(!slices.Contains(otherExtensions, extension(name)) || strings.HasSuffix(unpacked(name), ".M"))
}

// variableOf returns the name that a file gives to its matrix: A for A.mtx, rail.A
// for rail.A, and beam.K for beam.sti.
func variableOf(file string) string {
	name, ext := stem(file), filepath.Ext(unpacked(file))
	if role, ok := roles[strings.ToLower(ext)]; ok && !(role[0] == '.' && systemName().MatchString(name) && name != strings.ToLower(name)) {
		return name + role
	}
	if ext != "" && systemName().MatchString(ext[1:]) && (ext != strings.ToLower(ext) || !systemName().MatchString(name)) {
		return name + ext
	}
	return name
}

// meantAs is variableOf for a name that has suffered on its way, as E.mtx.txt and
// E (1).mtx have.
func meantAs(file string) string {
	for inner := stem(file); inner != file && (isDataExtension(extension(inner)) || roles[extension(inner)] != ""); inner = stem(file) {
		file = inner
	}
	ext := file[len(stem(file)):]
	if name := variableOf(copyMark().ReplaceAllString(stem(file), "") + ext); systemName().MatchString(name) || partName().MatchString(name) {
		return name
	}
	return ""
}

// variablesOf names the matrices in the files of a folder. A name that has
// suffered gives way to a plain one.
func variablesOf(files []string) []string {
	names := make([]string, len(files))
	plain := map[string]bool{}
	for k, file := range files {
		names[k] = variableOf(file)
		plain[strings.ToLower(names[k])] = true
	}
	for k, file := range files {
		if name := meantAs(file); name != "" && !plain[strings.ToLower(name)] {
			names[k] = name
		}
	}
	return names
}

// nameOfFile names the one matrix in a file: A for A.mtx and for rail.A.
func nameOfFile(path string) string {
	file := filepath.Base(path)
	name := variablesOf([]string{file})[0]
	if match := partName().FindStringSubmatch(name); match != nil && name != stem(file) && name[len(match[1])] == '.' {
		return match[2]
	}
	return name
}

// promisesMatrix reports whether a file is named as a matrix is, so that reading
// a whole folder must not pass over its faults.
func promisesMatrix(path, field string) bool {
	return slices.Contains(matrixExtensions, extension(path)) || systemName().MatchString(field) && !strings.HasSuffix(path, "."+strings.ToLower(field))
}
