// Package machine is the bottom layer: the processors and the memory of the
// machine that a job runs on. Of this module it may import only the root package.
package machine
