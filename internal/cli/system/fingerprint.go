package system

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Fingerprint returns a hash of the variables' values, which does not depend on
// the format or the storage that they came in.
func (s *System) Fingerprint() ([]byte, error) {
	hash := sha256.New()
	var buffer []byte
	for _, base := range Names() {
		for _, name := range s.given(base) {
			m, err := csr.From(s.values[name].Matrix)
			if err != nil {
				return nil, err
			}
			hash.Write(binary.LittleEndian.AppendUint64([]byte(name), uint64(m.Rows)<<32|uint64(m.Cols)))
			for i := range m.Rows {
				columns, values := m.Row(i)
				buffer = binary.LittleEndian.AppendUint32(buffer[:0], uint32(len(columns)))
				for k, j := range columns {
					buffer = binary.LittleEndian.AppendUint32(buffer, uint32(j))
					buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(values[k]))
				}
				hash.Write(buffer)
			}
		}
	}
	return hash.Sum(nil), nil
}
