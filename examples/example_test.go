package examples_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/lionet-opt/lionet/examples"
)

func Example() {
	text, err := examples.Files.ReadFile("kiln.csv")
	if err != nil {
		log.Fatal(err)
	}
	header, _, _ := strings.Cut(string(text), "\n")
	fmt.Println(header)
	// Output: # Made-up firings of ceramic tiles. Strength is in MPa, and the shelf has no effect on it.
}
