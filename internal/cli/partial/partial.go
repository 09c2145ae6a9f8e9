// Package partial lays out what an interrupted run saves, beside its results so
// far, for --resume.
package partial

import (
	"context"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/matio"
)

// Record is an interrupted run.
type Record struct {
	// Call is the command with every flag that affects the solution.
	Call string
	// System is the system's fingerprint, or is empty if it had not been read.
	System []byte
	State  checkpoint.State
	// StepTimes and StepRanks list the steps so far.
	StepTimes, StepRanks []float64
}

// Path returns the name under which a run that was to write out saves itself.
func Path(out string) string {
	ext := filepath.Ext(out)
	return strings.TrimSuffix(out, ext) + ".partial" + ext
}

const (
	callName     = "resume_call"
	systemName   = "resume_system"
	numbersName  = "resume_numbers"
	timesName    = "resume_step_t"
	ranksName    = "resume_step_rank"
	checksumName = "resume_checksum"
)

func matrixName(i int) string { return "resume_" + strconv.Itoa(i+1) }

// Variables returns the record as variables of a file.
func (r Record) Variables() []matio.Variable {
	vector := func(name string, v []float64) matio.Variable {
		return matio.Variable{Name: name, Shape: []int{len(v)}, Data: v}
	}
	vars := []matio.Variable{
		vector(callName, convert[float64]([]byte(r.Call))),
		vector(systemName, convert[float64](r.System)),
		vector(numbersName, r.State.Numbers),
		vector(timesName, r.StepTimes),
		vector(ranksName, r.StepRanks),
		vector(checksumName, convert[float64](r.checksum())),
	}
	for i, m := range r.State.Matrices {
		vars = append(vars, matio.Variable{Name: matrixName(i), Matrix: m.Dense()})
	}
	return vars
}

// Read returns the record in a file, exactly as it was saved.
func Read(ctx context.Context, path string) (Record, error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return Record{}, err
	}
	defer set.Close()
	names := slices.DeleteFunc(set.Names(), func(name string) bool { return !strings.HasPrefix(name, "resume_") })
	if len(names) == 0 {
		return Record{}, fmt.Errorf("%w: %s was not saved by an interrupted run; those files have names such as %s",
			lorica.ErrInput, path, Path("gains.npz"))
	}
	vars, err := set.Read(ctx, names...)
	if err != nil {
		return Record{}, err
	}
	r := Record{
		Call: string(convert[byte](vars[callName].Data)), System: convert[byte](vars[systemName].Data),
		State:     checkpoint.State{Numbers: vars[numbersName].Data},
		StepTimes: vars[timesName].Data, StepRanks: vars[ranksName].Data,
	}
	for i := 0; len(vars[matrixName(i)].Data) > 0 && vars[matrixName(i)].Matrix != nil; i++ {
		v := vars[matrixName(i)]
		rows, cols := v.Matrix.Dims()
		r.State.Matrices = append(r.State.Matrices, dense.Wrap(rows, cols, v.Data))
	}
	if !slices.Equal(r.checksum(), convert[byte](vars[checksumName].Data)) {
		return Record{}, fmt.Errorf("%w: %s has been changed since it was saved; start again without --resume", lorica.ErrInput, path)
	}
	return r, nil
}

func (r Record) checksum() []byte {
	hash := crc32.NewIEEE()
	hash.Write([]byte(r.Call))
	hash.Write(r.System)
	r.State.Hash(hash)
	checkpoint.State{Numbers: slices.Concat(r.StepTimes, r.StepRanks)}.Hash(hash)
	return hash.Sum(nil)
}

// convert turns bytes into numbers, which are all that the files hold, or back.
func convert[To, From byte | float64](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}
