// Command asmgen writes the assembly of package cpu with avo. It is a module of
// its own so that users of lionet do not depend on avo.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	table := flag.String("table", "", "the Go file that lists the routines by instruction set")
	flag.Parse()
	build.ConstraintExpr("!purego")
	sets := []vectorSet{avx2, avx512}
	for _, set := range sets {
		set.tiles()
		set.gather(false)
		set.gather(true)
		set.dots()
		set.columnRoutines()
		set.softClip()
		set.dropInactive()
		set.add()
		set.doubles().routines()
		set.attention()
		set.particleRoutines()
		set.transport().routines()
	}
	prefetch()
	splitRows()
	build.Generate()
	if err := writeTable(*table, sets); err != nil {
		log.Fatal(err)
	}
}
