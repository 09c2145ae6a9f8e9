//go:build !linux

package main

// prepareHeap has nothing to do without transparent huge pages.
func prepareHeap() {}
