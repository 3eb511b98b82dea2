//go:build !amd64

package main

var probes map[string]probe
