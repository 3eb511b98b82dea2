// Package hint suggests the name that a user probably meant.
package hint

import (
	"fmt"
	"strings"
)

// For completes a message about an unknown name: it asks whether the nearest
// of names was meant, or lists them all if none is near.
func For(unknown string, names []string) string {
	if nearest := Nearest(unknown, names); nearest != "" {
		return fmt.Sprintf("did you mean %s?", nearest)
	}
	if len(names) == 0 {
		return "there is none to choose from"
	}
	return "choose from " + strings.Join(names, ", ")
}

// Nearest returns the name within a few typing errors of unknown, or "".
func Nearest(unknown string, names []string) string {
	unknown = strings.ToLower(unknown)
	best, bound := "", min(len(unknown)/3+1, 4)+1
	for _, name := range names {
		if len(unknown) > len(name)+bound {
			continue
		}
		if d := distance(unknown, strings.ToLower(name)); d < bound && d < len(name) {
			best, bound = name, d
		}
	}
	return best
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			substitution := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				substitution++
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, substitution)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}

// CountEdits returns the number of typing errors that turn a into b.
func CountEdits(a, b string) int { return distance(a, b) }
