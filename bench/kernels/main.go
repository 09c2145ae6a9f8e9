// Command kernels times lorica's dense kernels beside OpenBLAS, which it reaches
// through NumPy and SciPy, and measures the limits of the machine.
//
//	go run ./bench/kernels [-run regexp] [-python path] [-time 100ms]
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"slices"
	"time"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

func main() {
	log.SetFlags(0)
	pattern := flag.String("run", "", "time only the cases whose names match this `regexp`")
	python := flag.String("python", "python3", "a Python with SciPy; empty times lorica alone")
	budget := flag.Duration("time", 100*time.Millisecond, "how long to repeat each case")
	flag.Parse()
	filter, err := regexp.Compile(*pattern)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v kernels, %d threads\n", simd.Current(), parallel.Workers())
	if filter.MatchString("limits") {
		fmt.Printf("limits: %.0f GFLOP/s from the first-level cache, %.1f GB/s from memory\n", peakRate(*budget)/1e9, bandwidth(*budget)/1e9)
	}
	chosen := slices.DeleteFunc(cases(), func(c benchCase) bool { return !filter.MatchString(c.String()) })
	theirs := make([]float64, len(chosen))
	if *python != "" {
		if theirs, err = timeOpenBLAS(*python, chosen, *budget); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%-26s %12s %8s %12s %6s\n", "case", "lorica µs", "GFLOP/s", "OpenBLAS µs", "speed")
	for i, c := range chosen {
		ours := median(*budget, c.prepare())
		rate, comparison := "", ""
		if c.K > 0 {
			rate = fmt.Sprintf("%.1f", 2e-9*float64(c.M)*float64(c.N)*float64(c.K)/ours)
		}
		if theirs[i] > 0 {
			comparison = fmt.Sprintf("%12.2f %5.2f×", 1e6*theirs[i], theirs[i]/ours)
		}
		fmt.Printf("%-26v %12.2f %8s %s\n", c, 1e6*ours, rate, comparison)
	}
}

// median returns the median time of f in seconds, over at least three batches of calls.
func median(budget time.Duration, f func()) float64 {
	batch := func(calls int) float64 {
		start := time.Now()
		for range calls {
			f()
		}
		return time.Since(start).Seconds() / float64(calls)
	}
	calls := 1
	for batch(calls)*float64(calls) < 1e-3 {
		calls *= 4
	}
	var times []float64
	for start := time.Now(); len(times) < 3 || time.Since(start) < budget; {
		times = append(times, batch(calls))
	}
	slices.Sort(times)
	return times[len(times)/2]
}
