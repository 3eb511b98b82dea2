package main

import (
	"os"
	"strings"
	"testing"
)

func TestEveryExampleIsDescribedAndPlansAwayFromTheClone(t *testing.T) {
	inFolder(t, nil)
	lionet(t, 0, "examples --out try")
	list := lionet(t, 0, "examples").stdout
	if list == "" {
		t.Fatal("there are no examples")
	}
	for row := range strings.Lines(list) {
		name := strings.Fields(row)[0]
		text := lionet(t, 0, "examples "+name).stdout
		if !strings.HasPrefix(text, "# ") {
			t.Errorf("%s does not start with a comment", name)
		}
		lionet(t, 0, "run try/configs/"+name+".yaml --dry-run")
	}
}

func TestExamplesAreWrittenAsInACloneAndReplaceNoEdit(t *testing.T) {
	workshop, paper := read(t, "../../examples/workshop.csv"), read(t, "../../configs/papers/21-classbo.yaml")
	inFolder(t, nil)
	lionet(t, 0, "examples compare-rules --out try")
	absent(t, "try/configs/papers")
	lionet(t, 0, "examples --out try")
	if read(t, "try/examples/workshop.csv") != workshop || read(t, "try/configs/papers/21-classbo.yaml") != paper {
		t.Error("the files differ from the clone's")
	}
	absent(t, "try/examples/embed.go")

	write(t, "try/examples/workshop.csv", "edited")
	if err := os.RemoveAll("try/configs"); err != nil {
		t.Fatal(err)
	}
	contains(t, lionet(t, 2, "examples --out try").stderr, "workshop.csv exists with other contents")
	absent(t, "try/configs")
	contains(t, read(t, "try/examples/workshop.csv"), "edited")
}
