package matio

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/archive"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/hdf5"
)

// These formats are recognised only to say what to do about them.

const (
	cutHeader   = "the header of this MAT-file is truncated or damaged"
	spreadsheet = "this is a spreadsheet; save it as CSV"
	fromAbaqus  = "add a step with *MATRIX GENERATE and *MATRIX OUTPUT, STIFFNESS, MASS, and give the job's name"
	fromANSYS   = "write the matrices as text, with HBMAT,…,ASCII in /AUX2 or with *EXPORT,…,MMF"
	fromCOMSOL  = "this is a COMSOL model; save the matrices of mphstate or mphmatrix as a .mat file"
	fromNastran = "write the matrices as text, with OUTPUT4 to a unit assigned FORM=FORMATTED, or with PARAM,EXTOUT,DMIGPCH"
	binaryOP4   = "this is a binary OUTPUT4 file of Nastran; " + fromNastran
)

var foreignSignatures = []struct{ signature, message string }{
	{hdf5.Signature, "this is an HDF5 file but no MAT-file; save it with -v7, or as .npz"},
	{"Octave-1-", "this is Octave's own binary format; save it with -v7 or -text"},
	{"\xd0\xcf\x11\xe0", spreadsheet},
	{"MATLAB 5", cutHeader},
	{"MATLAB 7", cutHeader},
	{"version https://git-lfs", "this is a Git LFS pointer; fetch the data with git lfs pull"},
	{"\xfd7zXZ", "this is an xz file; unpack it"},
	{"\x28\xb5\x2f\xfd", "this is a Zstandard file; unpack it"},
	{"7z\xbc\xaf", "this is a 7-Zip archive; unpack it"},
	{"Rar!\x1a", "this is a RAR archive; unpack it"},
	{"\x1f\x9d", "this file was packed with compress; unpack it"},
	{archive.Link, "this is a link, and those of an archive are not followed; unpack the archive"},
	// Fortran's records begin with their length.
	{"\x18\x00\x00\x00", binaryOP4},
	{"\x00\x00\x00\x18", binaryOP4},
	{"\x30\x00\x00\x00", binaryOP4},
	{"\x00\x00\x00\x30", binaryOP4},
}

// foreignExtensions count for files that are not text.
var foreignExtensions = []struct {
	extensions []string
	message    string
}{
	{[]string{".op4"}, binaryOP4},
	{[]string{".op2", ".xdb"}, "this is a binary result file of Nastran; " + fromNastran},
	{[]string{".full", ".emat", ".sub", ".rst", ".mode", ".db"}, "this is a binary file of ANSYS; " + fromANSYS},
	{boeingExtensions, "this Harwell-Boeing file is binary; " + fromANSYS},
	{[]string{".sim", ".odb", ".fil", ".cae"}, "this is a binary file of Abaqus; " + fromAbaqus},
	{[]string{".mph", ".mphbin"}, fromCOMSOL},
}

func foreignBinary(head []byte, name string) error {
	switch {
	case archive.IsPacked(head):
		return array.Invalid("this file was packed twice; unpack it")
	case archive.IsTar(head):
		return array.Invalid("this is an archive inside an archive; unpack the outer one")
	}
	for _, format := range foreignExtensions {
		// Text in UTF-16 has zeros too, but not three in a row.
		if bytes.Contains(head, []byte{0, 0, 0}) && !bytes.HasPrefix(head, []byte("\xff\xfe")) && hasExtension(name, format.extensions) {
			return array.Invalid("%s", format.message)
		}
	}
	for _, format := range foreignSignatures {
		// In UTF-32, a text that starts with 0 begins as a record of 48 bytes does.
		if bytes.HasPrefix(head, []byte(format.signature)) && (format.message != binaryOP4 || !isUTF32(head)) {
			return array.Invalid("%s", format.message)
		}
	}
	return nil
}

func isUTF32(head []byte) bool {
	return len(head) < 16 || !bytes.Contains(head[4:], make([]byte, 4))
}

// foreignLines match a line near the top of a text.
var foreignLines = []struct {
	line    func() *regexp.Regexp
	message string
}{
	{lazy.Regexp(`^(?i)\*(USER ELEMENT|MATRIX,\s*TYPE)`), "this holds Abaqus's matrices of single elements or of a substructure; " + fromAbaqus},
	{lazy.Regexp(`^(?i)\*(NODE|HEADING|PART|INCLUDE)\b`), "this is an input deck, which holds no matrices; run CalculiX on it with " +
		"*FREQUENCY,SOLVER=MATRIXSTORAGE, or for Abaqus " + fromAbaqus},
	{lazy.Regexp(`^(?i)\*CLOAD`), "this is a load vector of Abaqus; give the loads by node and direction, or as a table"},
	{lazy.Regexp(`^%?(Mat|Vec) Object:.*MPI process`), "this is PETSc's text for people; write the object with PetscViewerBinaryOpen"},
	{lazy.Regexp(`^(?i)(/PREP7|/COM,\s*ANSYS|NBLOCK,)`), "this is an input file of ANSYS, which holds no matrices; " + fromANSYS},
	{lazy.Regexp(`^(\$MeshFormat|MeshVersionFormatted|# vtk DataFile|<VTKFile)`), "this is a mesh, which holds no matrices; assemble them, and save them as Matrix Market files"},
	{lazy.Regexp(`^\s+1C\S*\s*$`), "this is a result file of CalculiX; write the matrices with *FREQUENCY,SOLVER=MATRIXSTORAGE, and give the job's name"},
}

func foreignText(top []string) error {
	for _, format := range foreignLines {
		if slices.ContainsFunc(top, format.line().MatchString) {
			return array.Invalid("%s", format.message)
		}
	}
	return nil
}
