// Command gen writes the assembly of package simd, its declarations, and their
// stand-ins for other architectures. Run it with go generate in that package.
package main

import (
	"bytes"
	"log"
	"os"
	"regexp"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	ConstraintExpr("amd64,!purego")
	panel()
	transpose()
	entrywise()
	reductions()
	matrixVector()
	substitute()
	updateSymmetric()
	secular()
	rotations()
	reflect()
	Generate()
	if err := writeStandIns("../kernels_amd64.go", "../kernels_other.go"); err != nil {
		log.Fatal(err)
	}
}

// writeStandIns gives each declaration a body, so that the package compiles
// where there is no assembly. Only the portable level is chosen there.
func writeStandIns(declarations, path string) error {
	text, err := os.ReadFile(declarations)
	if err != nil {
		return err
	}
	text = bytes.Replace(text, []byte("amd64 && !purego"), []byte("!(amd64 || arm64) || purego"), 1)
	text = bytes.ReplaceAll(text, []byte("//go:noescape\n"), nil)
	text = regexp.MustCompile(`(?m)^func .*$`).ReplaceAll(text, []byte("$0 {\n\tpanic(\"simd: no assembly\")\n}"))
	return os.WriteFile(path, text, 0o644)
}
