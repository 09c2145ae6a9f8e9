// Package memory tells how much memory a job may use.
package memory

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"

	"github.com/lorica-go/lorica"
)

// assumed stands for the machine's memory where the system does not tell it.
const assumed = 64 << 30

// Limit returns, in bytes, the smallest of the machine's memory, the control
// group's limit, what ulimit leaves and GOMEMLIMIT. It does not depend on the
// current load, so choices made from it are repeatable.
func Limit() int64 { return min(machine(), UnderCap(), debug.SetMemoryLimit(-1)) }

// Check returns an error wrapping lorica.ErrTooLarge if bytes exceed Limit.
func Check(bytes float64, what, remedy string) error {
	if limit := float64(Limit()); bytes > limit {
		if UnderCap() < machine() {
			remedy += ", or raise ulimit -v or -d"
		}
		return fmt.Errorf("%w: %s would need %.3g GiB, and %.3g GiB are available; %s",
			lorica.ErrTooLarge, what, bytes/(1<<30), limit/(1<<30), remedy)
	}
	return nil
}

// UnderCap returns how large a heap the caps on the process leave, which batch
// systems set with ulimit -v or -d. It is math.MaxInt64 if there is none.
func UnderCap() int64 { return underCap() }

// arena is the unit in which the Go runtime takes address space for its heap.
const arena = 64 << 20

var underCap = sync.OnceValue(func() int64 {
	room := int64(math.MaxInt64)
	heap := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	// The runtime reserves more than 1 GiB that is no heap, and the cap counts it.
	for limit, use := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if bytes, capped := numberAfter("/proc/self/limits", limit); capped {
			kib, _ := numberAfter("/proc/self/status", use)
			metrics.Read(heap)
			room = min(room, max(arena/4, (bytes-kib<<10+int64(heap[0].Value.Uint64()))/arena*arena))
		}
	}
	return room
})

var machine = sync.OnceValue(func() int64 {
	limit := int64(assumed)
	if kib, ok := numberAfter("/proc/meminfo", "MemTotal:"); ok {
		limit = kib << 10
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if bytes, ok := numberAfter(path, ""); ok {
			limit = min(limit, bytes)
		}
	}
	return limit
})

func numberAfter(path, label string) (int64, bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	_, rest, _ := strings.Cut(string(text), label)
	fields := strings.Fields(rest)
	if len(fields) == 0 {
		return 0, false
	}
	v, err := strconv.ParseInt(fields[0], 10, 64)
	return v, err == nil && v > 0
}
