package main

import "testing"

func TestHelpComesFromTheDeclaration(t *testing.T) {
	contains(t, lionet(t, 0, "").stdout, "toy", "make, merge, sum, wait", "run")
	contains(t, lionet(t, 0, "toy wait --help").stdout, "--time-limit DURATION", "(default 1m)", "--out DIR", "Input: Any file.")
	contains(t, lionet(t, 0, "tasks").stdout, "toy.sum", "Add numbers")
	contains(t, lionet(t, 0, "tasks toy.make").stdout, "count: required (integer, 1 to 100)", "numbers")
	contains(t, lionet(t, 0, "tasks --markdown").stdout, "## toy.sum", "| `offset` | none | none or a file |")
	contains(t, lionet(t, 0, "completion bash").stdout, "__start_lionet")
	contains(t, lionet(t, 0, "__complete toy sum --sc").stdout, "--scale")
	contains(t, lionet(t, 0, "version").stdout, "lionet", "build")
	contains(t, lionet(t, 0, "devices").stdout, "cpu/")
}
