//go:build !linux

package main

func runUnderCap() (status int, done bool) { return 0, false }
