package configs_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/lionet-opt/lionet/configs"
)

func Example() {
	text, err := configs.Files.ReadFile("compare-rules.yaml")
	if err != nil {
		log.Fatal(err)
	}
	description, _, _ := strings.Cut(string(text), "\n")
	fmt.Println(description)
	// Output: # Compare the default policy with dispatch rules on ten Taillard instances
}
